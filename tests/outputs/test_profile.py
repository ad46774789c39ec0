"""The profile of harmonics, against tones whose own is known."""

import contextlib
import csv

import numpy as np
import pytest

from pmhll_live import Settings, track
from pmhll_live.outputs.log import LogFile
from pmhll_live.outputs.profile import ProfileWriter
from pmhll_live.outputs.tracked import Origin, Tracked
from pmhll_live.tracking.frames import DELAY_S

from ..support.command import parse_log, run
from ..support.sounds import RATE, Sounds, cents, during, silence


def voice(make, f0_hz, semitones=0, rate=48_000):
    """A second with this much vibrato, and its ten harmonics' levels, which span 30 dB."""
    gains_db = np.r_[-5, 0, make.rng.uniform(-30, 0, 8)]
    contour = f0_hz * 2 ** (semitones / 12 * np.sin(12 * np.pi * np.arange(rate) / rate))
    audio = make.tone(contour, harmonics=dict(enumerate(10 ** (gains_db / 20), 1)), rate=rate)
    return audio, gains_db - 20 - 10 * np.log10(np.sum(10 ** (gains_db / 10)))


@pytest.fixture
def profile(tmp_path):
    def write(audio, rate=48_000, block=1 << 17, late_s=0, **settings):
        audio, path, settings, given = audio.astype(np.float32), tmp_path / "profile.csv", Settings(**settings), 0
        rows = track(audio, rate, settings)
        with contextlib.closing(LogFile(path)) as file:
            writer = ProfileWriter(file, Origin("", rate, settings, DELAY_S))
            for start in range(0, len(audio), block):
                due = np.searchsorted(rows["time_s"], min(start + block, len(audio)) / rate - late_s, "right")
                writer.add(Tracked(audio[start : start + block], rows[given:due], None))
                given = due
            writer.add(Tracked(audio[:0], rows[given:], None))
            writer.finish(0)
        return rows, np.genfromtxt(path, delimiter=",", skip_header=1)[:, 2:]

    return write


@pytest.mark.parametrize("semitones", [0, 1])
@pytest.mark.parametrize("f0_hz", [80, 150, 290, 700])
def test_every_harmonic_reads_true_to_the_recordings_end(make, profile, f0_hz, semitones):
    audio, true_dbfs = voice(make, make.near(f0_hz), semitones)
    rows, levels_dbfs = profile(audio, voices=1)
    assert np.abs(levels_dbfs[rows["time_s"] > 0.15] - true_dbfs).max() < 1


@pytest.mark.parametrize("rate", [8000, 16_000, 44_100, 48_000])
def test_each_of_two_voices_has_its_own(make, profile, rate):
    """600 and 620 Hz lie too close for the short window."""
    (low, low_dbfs), (high, high_dbfs) = voice(make, 200, rate=rate), voice(make, 310, rate=rate)
    rows, levels_dbfs = profile(low + high, rate)
    for f0_hz, true_dbfs in ((200, low_dbfs), (310, high_dbfs)):
        own = np.abs(cents(rows["f0_hz"], f0_hz)) < 50
        assert np.median(levels_dbfs[own], axis=0) == pytest.approx(true_dbfs, abs=0.5)


def test_a_change_of_level_shows_in_the_row_that_describes_it(make, profile):
    rows, levels_dbfs = profile(voice(make, 220)[0] * np.repeat([1, 0.5], 24_000), voices=1)
    gain = 10 ** ((levels_dbfs[:, 1] - levels_dbfs[30, 1]) / 20)
    assert gain[np.isclose(rows["time_s"], 0.5 + DELAY_S)] == pytest.approx([0.75], abs=0.03)


@pytest.mark.parametrize(("block", "late_s"), [(101, 0), (960, 0.2)])
def test_neither_the_blocks_nor_late_rows_change_anything(make, profile, block, late_s):
    audio = voice(make, 200, 0.5)[0] + voice(make, 310)[0]
    np.testing.assert_array_equal(profile(audio, block=block, late_s=late_s)[1], profile(audio)[1])


def test_the_export_has_the_logs_rows_and_its_scale(wav, tmp_path):
    tone = Sounds(0).tone(900, harmonics={1: 1, 2: 0.5, 3: 0.3})
    run("analyze", wav(audio=np.r_[silence(0.3), tone]), "--export", "profile", "--hop-ms", 2.5)
    log, text = ((tmp_path / name).read_text() for name in ("take.f0.csv", "take.profile.csv"))
    assert text.startswith(f"time_s,track,{','.join(f'h{n}_dbfs' for n in range(1, 11))}\n0.0025{',' * 11}\n")
    assert [row[:2] for row in csv.reader(text.splitlines())] == [row[:2] for row in csv.reader(log.splitlines())]
    levels_dbfs = np.array(during(parse_log(text), 0.5).tolist())[:, 2:]
    assert np.array_equal(np.isnan(levels_dbfs).all(axis=0), 900 * np.arange(1, 11) > RATE / 2)
    assert 10 * np.log10(np.nansum(10 ** (levels_dbfs / 10), axis=1)) == pytest.approx(-20, abs=0.1)
