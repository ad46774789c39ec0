"""Sounds that have no pitch within the range, so that a hop is right only if it is empty."""

import numpy as np
from numpy.random import Generator

from .draws import RATE_HZ, Draw, families, log_uniform, recorded, timbre, tone
from .tones import steady

NO_PITCH = np.zeros(0)


def noise(rng: Generator) -> Draw:
    """Draw noise from white to brown. Half of the draws lack their bass, as through a small microphone."""
    hz = np.fft.rfftfreq(2 * RATE_HZ, 1 / RATE_HZ) + 1
    corner_hz = log_uniform(rng, 100, 1500) if rng.random() < 0.5 else 20
    audio = np.fft.irfft(
        rng.standard_normal(2 * len(hz)).view(complex) * hz ** -rng.random() / np.hypot(1, (corner_hz / hz) ** 4)
    )
    return Draw(recorded(rng, audio / audio.std()), NO_PITCH, settled_s=0)


def above_the_range(rng: Generator) -> Draw:
    high_hz = log_uniform(rng, 350, 1000)
    draw = steady(rng, [log_uniform(rng, 1.08 * high_hz, 1900)], timbre(rng, 1, 12), (80, high_hz))
    return draw._replace(f0_hz=NO_PITCH)


def above_the_band(rng: Generator) -> Draw:
    """Draw a pure sine beyond the low-pass, with no noise to hide its alias."""
    audio = 0.1 * tone(rng, np.full(48_000, log_uniform(rng, 2600, 11_000)), {1: 1}, 48_000)
    return Draw(audio, NO_PITCH, rate_hz=48_000)


def below_the_range(rng: Generator) -> Draw:
    """Draw a bass note without its fundamental and with uneven partials, which must not be read as one of those."""
    gains = {n: n / (1 + (n / 5) ** 3) * rng.uniform(0.2, 1) for n in range(2, 30)}
    return steady(rng, [log_uniform(rng, 30, 60)], gains)._replace(f0_hz=NO_PITCH)


FAMILIES = families((1, 4), noise, above_the_range, above_the_band, below_the_range)
