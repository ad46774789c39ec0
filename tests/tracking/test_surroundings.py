"""Rooms, small microphones, and sounds that only seem to have a pitch in the range."""

import numpy as np
import pytest
from scipy import signal

from pmhll_live import track

from ..support.people import in_room
from ..support.sounds import RATE, cents, during, share_right, silence


def without_bass(audio, corner_hz):
    return signal.sosfilt(signal.butter(4, corner_hz, "highpass", fs=RATE, output="sos"), audio)


@pytest.mark.parametrize("corner_hz", [500, 1000, 1500])
def test_hiss_has_no_pitch(make, hear, corner_hz):
    assert share_right(hear(without_bass(0.1 * make.rng.standard_normal(4 * RATE), corner_hz))) >= 0.98


def test_a_rooms_ringing_is_not_the_voice(make, hear):
    held, rung = [], []
    for hz in map(make.near, np.geomspace(110, 400, 8)):
        sung = make.tone(hz * 2 ** (0.02 * np.sin(11 * np.pi * np.arange(RATE // 2) / RATE)))
        rows = hear(in_room(make, np.r_[silence(0.3), sung, silence(0.7)], 0.7) + make.noise(1.5, 40))
        held.append(share_right(during(rows, 0.4, 0.8), hz))
        rung.append(share_right(during(rows, 0.92)))
    assert np.mean(held) >= 0.9
    assert np.mean(rung) >= 0.9


def test_creak_is_not_read_as_its_formants_ringing(make, hear):
    pulses, time_s = np.zeros(3 * RATE), np.arange(800) / RATE
    places = np.cumsum(RATE / make.near(39) * (1 + 0.02 * make.rng.standard_normal(130))).astype(int)
    pulses[places[places < len(pulses)]] = 1
    formants = (make.near(520), 60, 1), (make.near(1350), 90, 0.4)
    ring = sum(gain * np.exp(-np.pi * width * time_s) * np.sin(2 * np.pi * hz * time_s) for hz, width, gain in formants)
    audio = 0.3 * np.convolve(pulses, ring)[: len(pulses)] + make.noise(3, 40)
    usual, low = hear(audio), hear(audio, fmin_hz=30, fmax_hz=500, voices=1)
    assert max(np.mean(rows["f0_hz"] > 55) for rows in (usual, low)) <= 0.05
    assert np.mean(low["f0_hz"] < 55) >= 0.8


@pytest.mark.parametrize(
    "gains", [{1: 0.1, 2: 0.2, 3: 1, 4: 0.1, 5: 0.05, 6: 0.1}, {2: 0.3, 3: 1, 4: 0.15, 5: 0.1, 6: 0.5, 9: 0.3}]
)
def test_a_low_string_without_its_bass_is_not_read_as_its_twelfth(make, hear, gains):
    f0_hz = make.near(82.4)
    rows = hear(make.string(f0_hz, 1.5, gains, 5e-5) + make.noise(1.5, 35), fmin_hz=65.4, fmax_hz=1397)
    assert share_right(during(rows, 0.15), f0_hz) >= 0.95


@pytest.mark.parametrize("hz", [32.7, 41.2, 55])
def test_a_piano_note_under_the_range_is_not_read_as_its_partials(make, hear, hz):
    gains = {n: n / (1 + (n / 5) ** 3) * make.rng.uniform(0.2, 1) for n in range(2, 30)}
    rows = hear(make.string(make.near(hz), 1.5, gains, 2e-4) + make.noise(1.5, 35))
    assert share_right(during(rows, 0.15)) >= 0.9


@pytest.mark.parametrize(("hz", "decay_db_per_s"), [(90, 8), (175, 30), (700, 50)])
def test_a_struck_bar_is_followed_while_it_fades(make, hear, hz, decay_db_per_s):
    f0_hz, fading = make.near(hz), 10 ** (-decay_db_per_s * np.arange(RATE) / RATE / 20)
    rows = during(hear(make.tone(f0_hz, 1, {1: 1, 4: 0.05}) * fading + make.noise(1, 60)), 0.15, 0.6)
    assert np.mean(np.abs(cents(rows["f0_hz"], f0_hz)) < 50) >= 0.9


@pytest.mark.parametrize("offset", [0.5, -0.9])
def test_an_offset_from_the_first_sample_on_hides_no_soft_tone(make, hear, offset):
    for f0_hz in map(make.near, np.geomspace(80, 800, 6)):
        audio = 0.01 * (make.tone(f0_hz) + make.noise(1, 30))
        rows, plain = (during(hear(audio + added), 0.1) for added in (offset, 0))
        assert share_right(rows, f0_hz) >= 0.97
        assert rows["level_dbfs"][0] == pytest.approx(plain["level_dbfs"][0], abs=1)


def test_a_noise_that_is_there_from_the_start_does_not_begin_with_a_pitch(make):
    begun = [np.any(track(make.noise(0.1, 20), RATE)["track"]) for _ in range(200)]
    assert sum(begun) <= 1
