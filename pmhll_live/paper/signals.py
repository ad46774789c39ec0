"""The paper's test signals, at 5 kHz. An f0 is an array with an entry for each sample."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..settings import PAPER_RATE_HZ

Signal = NDArray[np.float64]

RATE_HZ = PAPER_RATE_HZ
FIVE_HARMONICS = {1: 0.5, 3: 0.9, 4: 0.7, 6: 0.9, 7: 0.7}
TWO_HARMONICS = {6: 0.9, 7: 0.7}
CHORD_HARMONICS = {3: 0.9, 4: 0.7, 6: 0.9, 7: 0.7}


def samples(ms: float) -> int:
    return round(ms * RATE_HZ / 1000)


def complex_tone(rng: Generator, f0_hz: Signal, harmonics: Mapping[int, float], shift_hz: float = 0) -> Signal:
    """Return the harmonic complex of equation 1, with random phases."""
    tone = np.zeros(len(f0_hz))
    for number, amplitude in harmonics.items():
        tone += amplitude * np.sin(2 * np.pi * (np.cumsum(number * f0_hz + shift_hz) / RATE_HZ + rng.random()))
    return tone


def rippled_noise(rng: Generator, f0_hz: Signal, iterations: int) -> Signal:
    """Return iterated rippled noise: noise that is repeatedly added to itself, delayed by one period.

    The result is taken from the middle of four seconds of it.
    """
    noise = rng.standard_normal(4 * RATE_HZ)
    for _ in range(iterations):
        noise += np.roll(noise, round(RATE_HZ / f0_hz[0]))
    return np.asarray(noise[2 * RATE_HZ :][: len(f0_hz)] / noise.std())


def moving_voice(rng: Generator) -> tuple[Signal, Signal]:
    """Return a voice of unit power, whose vowels glide into one another on a wandering pitch, and that pitch in Hz.

    The paper's own voice comes from a vocoder that we do not have; this one follows its description.
    """
    time_s = np.arange(samples(2000)) / RATE_HZ

    def wandering(start: float, spread_octaves: float) -> Signal:
        rates_hz, phases = rng.uniform(0.4, 2.5, (6, 1)), rng.uniform(0, 2 * np.pi, (6, 1))
        octaves = spread_octaves * np.sum(np.sin(2 * np.pi * rates_hz * time_s + phases), axis=0) / np.sqrt(3)
        return np.asarray(start * 2 ** ((octaves - octaves[0]) * np.minimum(time_s / 0.3, 1)))

    f0_hz, formants_hz = wandering(245, 0.15), (wandering(500, 0.15), wandering(1500, 0.15))
    phase, voice = 2 * np.pi * np.cumsum(f0_hz) / RATE_HZ, np.zeros(len(time_s))
    for number in range(1, 16):
        hz = number * f0_hz
        envelope = sum(
            gain / np.hypot(1, (hz - centre) / 70) for gain, centre in zip((1, 0.25), formants_hz, strict=True)
        )
        voice += envelope * np.sin(number * phase) * np.clip((0.48 * RATE_HZ - hz) / 100, 0, 1)
    power = np.convolve(voice**2, np.hanning(201), "same") / np.convolve(np.ones(len(voice)), np.hanning(201), "same")
    return voice / np.sqrt(power), f0_hz
