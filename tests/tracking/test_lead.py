"""The user's own voice, with other pitched sound about."""

import numpy as np
import pytest

from pmhll_live import Settings, track
from pmhll_live.tracking.frames import leading

from ..support.people import band, hz_of, in_room, singer, talker
from ..support.rates import usually
from ..support.sounds import RATE, cents, during, pitched, share_right

BACKGROUND = pytest.mark.xfail(reason="faint background is often reported in the lead's pauses", strict=True)
one_voice = pytest.mark.parametrize("hear", ["one_causal", "one_ahead"], indirect=True)


def shares(hear, rows, true_hz):
    """Of the lead's hops, those whose first row is right; and of those well inside its pauses, the empty ones."""
    first = during(leading(rows), 0.1)
    at = np.round((first["time_s"] - hear.delay_s) * RATE).astype(int) - 1
    sounds, rests = true_hz[at] > 0, (true_hz[at] == 0) & (true_hz[at - RATE // 10] == 0)
    right = np.abs(cents(first["f0_hz"][sounds], true_hz[at][sounds])) < 50
    return np.mean(right), np.sum(first["track"][rests] == 0) / max(rests.sum(), 1)


def song(make, band_db):
    root = make.rng.integers(50, 57)
    voice, true_hz = singer(make, root + make.rng.choice([7, 9, 11, 12, 14, 16], 9), pause_s=1.2)
    seconds = len(voice) / RATE
    return voice + 10 ** (band_db / 20) * band(make, root, seconds) + make.noise(seconds, 45), true_hz


@pytest.mark.parametrize("hear", ["one_causal", pytest.param("one_ahead", marks=BACKGROUND)], indirect=True)
@usually(10)
def test_a_singer_leads_over_a_faint_band_and_her_pauses_are_empty(make, hear):
    audio, true_hz = song(make, -12)
    right, empty = shares(hear, hear(audio), true_hz)
    assert right >= 0.9
    assert empty >= 0.8


@pytest.mark.parametrize(("band_db", "right"), [(-12, 0.9), (-2, 0.8)])
@usually(10)
def test_she_has_the_first_row_over_a_loud_band_too_and_with_any_number_of_voices(make, hear, band_db, right):
    audio, true_hz = song(make, band_db)
    assert shares(hear, hear(audio), true_hz)[0] >= right


@pytest.mark.parametrize("look_ahead", [False, True])
@usually(10)
def test_with_several_voices_a_loud_band_is_reported_beside_her_and_in_her_pauses(make, look_ahead):
    audio, true_hz = song(make, 0)
    rows = pitched(track(audio, RATE, Settings(voices=6, look_ahead=look_ahead)))
    sung = true_hz[np.round(rows["time_s"] * RATE).astype(int) - 1] > 0
    assert np.sum(sung) > 1.5 * np.sum(true_hz > 0) / (RATE // 100)
    assert len(np.unique(rows["time_s"][~sung])) > 0.8 * np.sum(true_hz == 0) / (RATE // 100)


@BACKGROUND
@one_voice
@usually(10)
def test_a_far_talker_is_not_reported_in_the_near_ones_pauses(make, hear):
    near, true_hz = talker(make, make.near(210), 8)
    speaking = np.arange(8 * RATE) % (4 * RATE) < 2.5 * RATE
    far = in_room(make, talker(make, make.near(120), 8)[0], 0.6)
    rows = hear(near * speaking + 10 ** (-23 / 20) * far + make.noise(8, 45))
    right, empty = shares(hear, rows, true_hz * speaking)
    assert right >= 0.9
    assert empty >= 0.85


@pytest.mark.parametrize("look_ahead", [False, True])
@usually(10)
def test_a_lone_instrument_leads_however_steady_and_whatever_its_level(make, look_ahead):
    notes_hz, gains = hz_of(make.rng.uniform(45, 75, 5)), {n: 1 / n for n in range(1, 9)}
    notes = [make.string(hz, 1.5, gains, 1e-4) * gain for hz, gain in zip(notes_hz, (1, 1, 0.25, 1, 0.12), strict=True)]
    rows = track(np.concatenate(notes) + make.noise(7.5, 65), RATE, Settings(voices=1, look_ahead=look_ahead))
    for index, hz in enumerate(notes_hz):
        assert share_right(during(rows, 1.5 * index + 0.15, 1.5 * index + 1.4), hz) >= 0.95


@one_voice
@usually(10)
def test_the_near_talker_is_followed_over_a_far_one(make, hear):
    near, true_hz = talker(make, make.near(210), 4)
    far = in_room(make, talker(make, make.near(120), 4)[0], 0.6)
    assert shares(hear, hear(near + 10 ** (-23 / 20) * far + make.noise(4, 45)), true_hz)[0] >= 0.9
