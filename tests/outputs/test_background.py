"""Faint background counts in nothing that is made from the rows. A soft phrase does."""

import csv
from collections import Counter

import mido
import numpy as np
import pytest

from pmhll_live.analysis.background import Background
from pmhll_live.analysis.voice.cycles import Cycles, Periods
from pmhll_live.tracking.frames import ROW

from ..support.command import run
from ..support.frames import last_frame, text_of
from ..support.people import faded, hz_of, talker
from ..support.sounds import RATE, cents, silence

BACKGROUNDS = {
    "motor": lambda make, seconds: make.tone(make.near(140), seconds, {1: 1, 2: 0.5, 3: 0.3}),
    "talker": lambda make, seconds: talker(make, 115, seconds)[0],
}


def rows_of(*stretches):
    """Each has its seconds, and its level at the start and at the end."""
    levels = [np.linspace(first_db, last_db, round(100 * seconds)) for seconds, first_db, last_db in stretches]
    rows = np.zeros(sum(map(len, levels)), ROW)
    rows["time_s"], rows["level_dbfs"], rows["snr_db"] = np.arange(len(rows)) / 100, np.concatenate(levels), 30
    rows["track"] = np.repeat(np.arange(1, len(levels) + 1), list(map(len, levels)))
    return rows


@pytest.mark.parametrize(
    ("stretches", "kept"),
    [
        ([(60, -60, -60), (3, -20, -20), (2, -56, -56)], {2: 300}),
        ([(3, -20, -20), (3, -48, -48)], {1: 300, 2: 300}),
        ([(3, -90, -90)], {1: 300}),
        ([(0.1, -5, -5), (30, -45, -45)], {1: 10, 2: 3000}),
        ([(2, -20, -20), (1, -20, -70)], {1: 200, 2: 100}),
    ],
    ids=["before and after", "a soft phrase", "all is faint", "a cough", "a note's end"],
)
def test_what_is_background(stretches, kept):
    rows, background = rows_of(*stretches), Background()
    assert Counter(rows["track"][background.add(rows) >= background.softest_grade]) == kept


def vowel(make, f0_hz):
    """Three seconds in seven."""
    wobble = np.repeat(1 + 0.003 * make.rng.standard_normal(600), RATE // 200)
    return np.r_[silence(2), faded(make.tone(f0_hz * wobble)), silence(2)] + make.noise(7, 60)


@pytest.mark.parametrize("flags", [[], ["--look-ahead"]], ids=str)
@pytest.mark.parametrize("kind", BACKGROUNDS)
def test_a_vowels_summary_and_pitch_tier_are_as_in_a_quiet_room(make, wav, tmp_path, kind, flags):
    audio = vowel(make, f0_hz := make.near(215))
    takes = (
        wav("quiet.wav", audio, subtype="FLOAT"),
        wav(audio=audio + 0.01 * BACKGROUNDS[kind](make, 7), subtype="FLOAT"),
    )
    done = run("analyze", *takes, "--config", "speech", "--summary", "-", "--export", "pitchtier", *flags)
    quiet, busy = (
        {name: float(cell) for name, cell in row.items() if cell[:1].isdigit()}
        for row in csv.DictReader(done.stdout.splitlines())
    )
    assert abs(cents(busy["f0_p5_hz"], f0_hz)) < 50
    assert busy["jitter_percent"] == pytest.approx(quiet["jitter_percent"], rel=0.2)
    assert busy["voiced_percent"] == pytest.approx(quiet["voiced_percent"], abs=2)
    assert quiet["background_percent"] < 0.5 < 15 < busy["background_percent"]
    assert done.stderr.count("Left out") == 1
    points_hz = [
        float(line.split()[-1]) for line in (tmp_path / "take.PitchTier").read_text().splitlines() if "value" in line
    ]
    assert np.sum(np.abs(cents(np.array(points_hz), f0_hz)) < 50) > 0.98 * len(points_hz) > 280


def test_the_screens_statistics_forget_it_once_the_voice_is_heard(make):
    audio = vowel(make, 220) + 0.01 * BACKGROUNDS["motor"](make, 7)
    (line,) = (line for line in text_of(last_frame(audio, voices=1)) if "median" in line)
    assert "5-95% 219-221 Hz" in line


def test_a_long_hum_does_not_use_up_the_periods_that_are_measured(make):
    audio, cycles = np.r_[0.01 * make.tone(200, 2), make.tone(300, 1)].astype(np.float32), Cycles(RATE, 10, 0, 200)
    rows = rows_of((2, -60, -60), (1, -20, -20))
    rows["f0_hz"] = np.where(rows["track"] == 1, 200, 300)
    periods, background = Periods(), Background()
    background.add(rows)
    for hop in range(0, 300, 10):
        periods.add(cycles.add(audio[hop * RATE // 100 :][: RATE // 10], rows[hop : hop + 10]))
    assert periods.perturbation(background.softest_grade).periods == 200


def exported_keys(path):
    run("analyze", path, "--config", "singing", "--export", "midi")
    return [message.note for message in mido.MidiFile(path.with_suffix(".mid")) if message.type == "note_on"]


@pytest.mark.parametrize("kind", BACKGROUNDS)
def test_it_adds_no_notes(make, wav, kind):
    keys = list(make.rng.integers(58, 65) + np.array([0, 2, 4, 5, 7]))
    tune = np.concatenate([silence(3), *(faded(make.tone(hz_of(key), 0.5)) for key in keys), silence(1)])
    assert exported_keys(wav(audio=tune + 0.01 * BACKGROUNDS[kind](make, 6.5) + make.noise(6.5, 60))) == keys


def test_a_phrase_24_db_softer_keeps_its_notes(make, wav):
    keys = list(make.rng.integers(58, 65) + np.array([0, 4, 7, 5, 2, 0]))
    notes = [np.r_[faded(make.tone(hz_of(key), 0.5)), silence(0.2)] for key in keys]
    audio = np.concatenate(notes) * np.repeat([2, 1 / 8], 3 * len(notes[0]))
    assert exported_keys(wav(audio=audio + make.noise(4.2, 50))) == keys
