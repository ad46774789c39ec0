"""Several pitches at once."""

import itertools

import numpy as np
import pytest

from pmhll_live import Settings, track
from pmhll_live.sources.live.demo import CHORD, RATE_HZ, demo_recording
from pmhll_live.tracking.frames import by_track, leading

from ..support.rates import usually
from ..support.sounds import RATE, cents, during, pitched, share_right, silence


def chord_hz(root_hz, *semitones):
    return root_hz * 2 ** (np.array(semitones) / 12)


@usually()
def test_a_triad_builds_up_without_its_common_subharmonic(make):
    notes_hz = chord_hz(make.between(160, 240), 0, 4, 7)
    audio = sum(np.r_[silence(index), make.tone(hz, 3 - index)] for index, hz in enumerate(notes_hz))
    rows = track(audio + make.noise(3, 10), RATE, Settings(fmin_hz=80, fmax_hz=400))
    for index in range(3):
        assert share_right(during(rows, index + 0.15, index + 1), *notes_hz[: index + 1]) >= 0.9


@usually(40)
def test_an_interval_with_a_softer_upper_tone(make):
    low_hz, high_hz = chord_hz(make.between(160, 260), 0, make.rng.choice([2, 3, 4, 5, 6, 7, 9, 10, 16]))
    rows = during(track(make.tone(low_hz) + make.tone(high_hz) / 2 + make.noise(1, 25), RATE), 0.15)
    assert share_right(rows, low_hz, high_hz) >= 0.9
    assert np.mean(np.abs(cents(leading(rows)["f0_hz"], low_hz)) < 50) > 0.95  # the louder one leads
    for hz, snr_db in ((low_hz, 6), (high_hz, -6)):
        assert np.median(rows["snr_db"][np.abs(cents(rows["f0_hz"], hz)) < 50]) == pytest.approx(snr_db, abs=2.5)


@usually(40)
def test_chord_tones_read_within_5_cents_each_on_one_track(make):
    shapes = [(0, 4, 7), (0, 3, 7), (0, 5, 9), (0, 7, 16), (0, 4, 7, 10)]
    notes_hz = chord_hz(make.between(160, 260), *shapes[make.rng.integers(len(shapes))])
    rows = during(track(sum(make.tone(hz, 2) for hz in notes_hz) + make.noise(2, 25), RATE), 0.3)
    assert share_right(rows, *notes_hz) >= 0.9
    for hz in notes_hz:
        own = rows[np.abs(cents(rows["f0_hz"], hz)) < 50]
        assert np.sqrt(np.mean(cents(own["f0_hz"], hz) ** 2)) < 5
        assert len(set(own["track"])) == 1


@usually()
def test_a_tone_too_many_does_not_pull_the_others_far(make):
    notes_hz = chord_hz(make.between(160, 240), 0, 2, 4, 7, 9)
    rows = during(track(sum(make.tone(hz, 2) for hz in notes_hz) + make.noise(2, 25), RATE), 0.3)
    errors = np.abs(cents(pitched(rows)["f0_hz"][:, None], notes_hz)).min(axis=1)
    assert np.sqrt(np.mean(errors[errors < 50] ** 2)) < 7


@usually()
def test_a_voice_gliding_over_a_drone_keeps_its_number(make):
    drone_hz = make.near(130)
    audio = make.tone(drone_hz, 2) + make.tone(drone_hz * np.geomspace(1.15, 1.85, 2 * RATE))
    lengths = sorted(map(len, by_track(during(track(audio, RATE), 0.2))))
    assert sum(lengths[-2:]) >= 0.9 * max(sum(lengths), 360)


@pytest.mark.parametrize("voices", [1, 2])
@usually()
def test_too_few_voices_report_real_tones_and_keep_to_them(make, voices):
    notes_hz = chord_hz(make.between(160, 240), 0, 4, 7)
    rows = during(track(sum(map(make.tone, notes_hz)) + make.noise(1, 25), RATE, Settings(voices=voices)), 0.2)
    assert np.unique(rows["time_s"], return_counts=True)[1].max() == voices
    assert np.mean(np.abs(cents(rows["f0_hz"][:, None], notes_hz)).min(axis=1) < 50) > 0.9


@usually()
def test_a_number_is_not_used_again(make):
    rows = track(np.tile(np.r_[make.tone(200, 0.3), silence(0.3)], 4) + make.noise(2.4, 30), RATE)
    assert [set(pitched(during(rows, 0.6 * n + 0.1, 0.6 * n + 0.3))["track"]) for n in range(4)] == [{1}, {2}, {3}, {4}]


def test_the_demo_builds_its_chord():
    rows = track(np.concatenate(list(itertools.islice(demo_recording().blocks, 500))), RATE_HZ)
    for count, (entry_s, _) in enumerate(CHORD, 1):
        notes_hz = chord_hz(440, *(number - 69 for _, number in CHORD[:count]))
        assert share_right(during(rows, entry_s + 0.2, entry_s + 1), *notes_hz) > 0.95
