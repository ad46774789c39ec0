"""The voice filter on rows that are made up: abrupt ones, and ones that come late."""

import numpy as np
import pytest

from pmhll_live import Settings
from pmhll_live.analysis.separation.voices import Timing, VoiceFilter
from pmhll_live.tracking.frames import ROW
from pmhll_live.tracking.hum.finder import HumFinder

from ...support.sounds import MAINS, RATE, sdr_db, silence

FRAME = RATE // 200
CAUSAL, TOP_HZ = Timing(0.01, 0, 0.01), 7800.0


def rows_for(f0_hz, tracks, timing):
    """From a pitch and a track number for each sample."""
    rows = np.zeros(len(f0_hz) // FRAME, ROW)
    rows["time_s"] = np.arange(1, len(rows) + 1) / 200
    described = np.clip(np.rint((rows["time_s"] - timing.delay_s) * RATE).astype(int), 0, len(f0_hz) - 1)
    rows["track"], rows["f0_hz"] = tracks[described], np.where(tracks > 0, f0_hz, np.nan)[described]
    return rows


def filtered(audio, rows, timing, block=10**9):
    """Each row comes as late as it may."""
    voices, sounds, given = VoiceFilter(RATE, Settings(voices=1), timing, TOP_HZ), [], 0
    for start in range(0, len(audio), block):
        end = min(start + block, len(audio))
        due = np.searchsorted(rows["time_s"], end / RATE - timing.late_s + 1e-9)
        sounds.append(voices.process(audio[start:end].astype(np.float32), rows[given:due]))
        given = due
        assert end - sum(map(len, sounds)) <= timing.wait_s * RATE
    return np.concatenate([*sounds, voices.flush(rows[given:])])


def test_nothing_clicks_where_a_track_starts_ends_or_leaps(make):
    """The tone goes on throughout, so whatever appears far above it is the filter's."""
    tone = make.tone(200, 1.2, {1: 1, 2: 0.7, 3: 0.5}) * np.minimum(2 * np.hanning(round(1.2 * RATE)), 1)
    tracks, f0_hz = (np.repeat(steps, RATE // 5) for steps in ([0, 1, 2, 0, 3, 0], [0, 200, 400, 0, 200, 0]))
    harmonic = filtered(tone, rows_for(f0_hz, tracks, CAUSAL), CAUSAL)
    assert sdr_db(harmonic[4000:6000], tone[4000:6000]) > 25
    assert not harmonic[round(0.68 * RATE) : round(0.78 * RATE)].any()
    splash = np.fft.irfft(np.fft.rfft(harmonic) * (np.fft.rfftfreq(len(tone), 1 / RATE) > 1500))
    assert np.abs(splash).max() < 10 ** (-50 / 20) * np.abs(tone).max()


@pytest.mark.parametrize("late_s", [0.075, 0.2])
def test_rows_that_come_late_but_on_time_give_a_better_sound(make, late_s):
    word_hz = np.geomspace(130, 190, RATE // 5)
    voice = np.tile(np.r_[silence(0.1), make.tone(word_hz)], 6)
    f0_hz = np.tile(np.r_[silence(0.1), word_hz], 6)
    tracks = (f0_hz > 0) * (1 + np.arange(len(voice)) // round(0.3 * RATE))
    audio, ahead = voice + make.rng.normal(0, 0.03, len(voice)), Timing(0.2, late_s, 0)
    causal, later = (filtered(audio, rows_for(f0_hz, tracks, timing), timing) for timing in (CAUSAL, ahead))
    assert sdr_db(later, voice) > sdr_db(causal, voice) > sdr_db(audio, voice) + 3
    assert np.array_equal(filtered(audio, rows_for(f0_hz, tracks, ahead), ahead, block=333), later)


def test_hum_is_known_better_after_a_delay_and_to_the_last_sample(make):
    hum = make.tone(50 + 0.1 * np.sin(np.arange(6 * RATE + 123) / RATE), harmonics=MAINS)
    audio, scores = (hum + make.rng.normal(0, 0.01, len(hum))).astype(np.float32), []
    for wait_s in (0, 0.15):
        hum_filter = HumFinder(50, RATE, TOP_HZ, wait_s)
        found = np.r_[hum_filter.process(audio), hum_filter.flush()]
        scores.append(sdr_db(found[RATE:], hum[RATE:]))
        assert sdr_db(found[-800:], hum[-800:]) > 20
    assert scores[1] > scores[0] + 3
