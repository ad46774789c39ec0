"""Jitter and shimmer, against pulses whose own are known, and against Praat."""

import numpy as np
import parselmouth
import pytest
from parselmouth.praat import call

from pmhll_live import Settings, Tracker, track
from pmhll_live.analysis.voice.cycles import Cycles, Periods, Perturbation
from pmhll_live.tracking.frames import DELAY_S

from ...support.sounds import RATE, SINE, pulses, silence

DAMPED = ((600, 200),)  # a formant that has died away before the next pulse
SOLO = Settings(voices=1)


def measured(audio, rate=RATE, settings=SOLO, **options):
    cycles, audio = Cycles(rate, settings.hop_ms, DELAY_S, **options), audio.astype(np.float32)
    return added_up(cycles.add(audio, track(audio, rate, settings)), **options)


def added_up(*tallies, **options):
    periods = Periods(**options)
    periods.add(np.concatenate(tallies))
    return periods.perturbation()


@pytest.mark.parametrize(("rate", "formants"), [(16_000, DAMPED), (48_000, DAMPED), (44_100, ())])
@pytest.mark.parametrize("f0_hz", [90, 150, 240])
@pytest.mark.parametrize(("jitter", "shimmer"), [(0.003, 0.02), (0.01, 0.05), (0.02, 0.1)])
def test_pulses_read_true(make, rate, formants, f0_hz, jitter, shimmer):
    audio, *true = pulses(make.rng, make.near(f0_hz), jitter, shimmer, rate=rate, formants=formants)
    found = measured(audio, rate)
    assert [found.jitter_percent, found.shimmer_percent] == pytest.approx(true, rel=0.15)


def test_neither_passes_for_the_other(make):
    assert measured(pulses(make.rng, 120, 0.01, 0, formants=DAMPED)[0]).shimmer_percent < 0.2
    assert measured(pulses(make.rng, 120, 0, 0.08, formants=DAMPED)[0]).jitter_percent < 0.02


@pytest.mark.parametrize("f0_hz", [110, 220])
def test_a_ringing_vowel_reads_as_in_praat(make, f0_hz):
    audio = pulses(make.rng, make.near(f0_hz), 0.008, 0.04)[0]
    sound, found = parselmouth.Sound(audio, RATE), measured(audio)
    marks, limits = call(sound, "To PointProcess (periodic, cc)", 60, 500), (0, 0, 0.0001, 0.02, 1.3)
    assert found.jitter_percent == pytest.approx(100 * call(marks, "Get jitter (local)", *limits), rel=0.15)
    assert found.shimmer_percent == pytest.approx(
        100 * call([sound, marks], "Get shimmer (local)", *limits, 1.6), rel=0.15
    )


@pytest.mark.parametrize(("f0_hz", "rate"), [(22, 8000), (70, 192_000), (220, RATE), (900, RATE), (3000, 48_000)])
def test_a_steady_tone_has_neither(make, f0_hz, rate):
    settings = Settings(fmin_hz=20, fmax_hz=min(3500, 4 * f0_hz), voices=1)
    found = measured(make.tone(make.near(f0_hz), 2, SINE, rate), rate, settings)
    assert found.periods > 1.3 * f0_hz
    assert found.jitter_percent < 0.02
    assert found.shimmer_percent < 0.2


def test_leaps_and_pauses_are_no_jitter(make):
    notes = [part for hz in (150, 190, 140, 260) for part in (make.tone(hz, 0.5), silence(0.06 * (hz > 160)))]
    assert measured(np.concatenate(notes)).jitter_percent < 0.15


@pytest.mark.parametrize("hop_ms", [1, 80, 500])
def test_any_hop_will_do(make, hop_ms):
    audio, jitter, _ = pulses(make.rng, 150, 0.01, 0.05, seconds=8, formants=DAMPED)
    assert measured(audio, settings=Settings(voices=1, hop_ms=hop_ms)).jitter_percent == pytest.approx(jitter, rel=0.25)


def test_silence_and_chords_are_not_measured(make):
    assert measured(silence(1)) == Perturbation()
    chord = np.r_[silence(0.1), make.tone(220) + make.tone(277.2) + make.tone(329.6)]
    assert measured(chord, settings=Settings()).periods < 20


@pytest.mark.parametrize(("block", "late_s"), [(37, 0), (1000, 0), (320, 0.2)])
def test_neither_the_blocks_nor_late_rows_change_anything(make, block, late_s):
    audio = pulses(make.rng, 100, 0.01, 0.05)[0].astype(np.float32)
    rows, cycles, given = track(audio, RATE, SOLO), Cycles(RATE, 10, DELAY_S), 0
    tallies = []
    for start in range(0, len(audio), block):
        due = np.searchsorted(rows["time_s"], min(start + block, len(audio)) / RATE - late_s, "right")
        tallies.append(cycles.add(audio[start : start + block], rows[given:due]))
        given = due
    assert added_up(*tallies, cycles.add(audio[:0], rows[given:])) == measured(audio)


def test_no_period_spans_lost_audio(make):
    tone, cycles = make.tone(200, 2).astype(np.float32), Cycles(RATE, 10, DELAY_S)
    rows = Tracker(RATE, SOLO).process(tone)
    found = added_up(cycles.add(tone[:RATE], rows[:100], 0), cycles.add(tone[RATE + 1611 :], rows[120:], RATE + 1611))
    assert found.periods > 330
    assert found.jitter_percent < 0.01


def test_a_limit_says_that_it_was_reached(make):
    found = measured(make.tone(200), most_periods=50)
    assert (found.periods, found.whole) == (50, False)
