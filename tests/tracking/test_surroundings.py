"""Rooms, small microphones, and sounds that only seem to have a pitch in the range."""

import numpy as np
import pytest

from pmhll_live import track

from ..support.people import in_room
from ..support.rates import usually
from ..support.sounds import RATE, Sounds, during, share_right, silence

PATCHY = pytest.mark.xfail(reason="without look-ahead, creak has a pitch in only part of its hops", strict=True)


def test_a_rooms_ringing_is_not_the_voice(hear):
    make, held, rung = Sounds(0), [], []
    for hz in map(make.near, np.geomspace(110, 400, 24)):
        sung = make.tone(hz * 2 ** (0.02 * np.sin(11 * np.pi * np.arange(RATE // 2) / RATE)))
        rows = hear(in_room(make, np.r_[silence(0.3), sung, silence(0.7)], 0.7) + make.noise(1.5, 40))
        held.append(share_right(during(rows, 0.4, 0.8), hz))
        rung.append(share_right(during(rows, 0.92)))
    assert np.mean(held) >= 0.9
    assert np.mean(rung) >= 0.9


def creak(make):
    pulses, time_s = np.zeros(3 * RATE), np.arange(800) / RATE
    places = np.cumsum(RATE / make.near(39) * (1 + 0.02 * make.rng.standard_normal(130))).astype(int)
    pulses[places[places < len(pulses)]] = 1
    formants = (make.near(520), 60, 1), (make.near(1350), 90, 0.4)
    ring = sum(gain * np.exp(-np.pi * width * time_s) * np.sin(2 * np.pi * hz * time_s) for hz, width, gain in formants)
    return 0.3 * np.convolve(pulses, ring)[: len(pulses)] + make.noise(3, 40)


@usually()
def test_creak_is_not_read_as_its_formants_ringing(make, hear):
    audio = creak(make)
    assert (
        max(np.mean(rows["f0_hz"] > 55) for rows in (hear(audio), hear(audio, fmin_hz=30, fmax_hz=500, voices=1)))
        <= 0.05
    )


@pytest.mark.parametrize("hear", [pytest.param("one_causal", marks=PATCHY), "one_ahead"], indirect=True)
@usually()
def test_creak_is_followed_in_a_range_that_holds_it(make, hear):
    assert np.mean(hear(creak(make), fmin_hz=30, fmax_hz=500)["f0_hz"] < 55) >= 0.8


@usually()
def test_an_offset_from_the_first_sample_on_hides_no_soft_tone(make, hear):
    f0_hz = make.between(80, 800)
    audio = 0.01 * (make.tone(f0_hz) + make.noise(1, 30))
    rows, plain = (during(hear(audio + added), 0.1) for added in (make.rng.choice([0.5, -0.9]), 0))
    assert share_right(rows, f0_hz) >= 0.97
    assert rows["level_dbfs"][0] == pytest.approx(plain["level_dbfs"][0], abs=1)


def test_a_noise_that_is_there_from_the_start_seldom_begins_with_a_pitch():
    make = Sounds(0)
    begun = [np.any(track(make.noise(0.1, 20), RATE)["track"]) for _ in range(600)]
    assert np.mean(begun) <= 0.005
