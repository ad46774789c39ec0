"""What a family of the sweep draws, and the few tools that all families make their sounds with."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

RATE_HZ = 16_000

Gains = dict[int, float]  # by harmonic


class Draw(NamedTuple):
    audio: np.ndarray
    f0_hz: ArrayLike  # [pitch] if they are steady, or else [sample, pitch]
    range_hz: tuple[float, float] = (65, 1000)
    rate_hz: int = RATE_HZ
    scored: ArrayLike = True  # by sample
    settled_s: float = 0.4


class Family(NamedTuple):
    draw: Callable[[Generator], Draw]
    voices: int


def families(voices: tuple[int, ...], *draws: Callable[[Generator], Draw]) -> dict[str, Family]:
    """Return a family for each function and each number of voices, under a name such as `wide-vibrato/1`."""
    return {f"{draw.__name__.replace('_', '-')}/{count}": Family(draw, count) for draw in draws for count in voices}


def timbre(rng: Generator, fewest: int, most: int) -> Gains:
    """Draw so many harmonics with a falling slope. One timbre in five has only odd ones."""
    step, slope = rng.choice([1, 2], p=[0.8, 0.2]), rng.uniform(0, 2)
    numbers = 1 + step * np.arange(rng.integers(fewest, most + 1))
    return dict(zip(numbers.tolist(), numbers**-slope * 10 ** rng.normal(0, 0.1, len(numbers)), strict=True))


def tone(rng: Generator, f0_hz: np.ndarray, gains: Gains, rate_hz: int = RATE_HZ) -> np.ndarray:
    """Return a tone of unit power, whose frequency is given for each sample."""
    cycles, top_hz = np.cumsum(f0_hz) / rate_hz, min(0.44 * rate_hz, 12_000)
    turn, audio = (2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32), np.zeros(len(f0_hz))
    for n, gain in gains.items():
        audio += gain * np.sin(n * turn + rng.uniform(0, 2 * np.pi)) * (n * f0_hz < top_hz)
    return audio / audio.std()


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return low * (high / low) ** rng.random()


def softer(rng: Generator, least_db: float, most_db: float) -> float:
    return 10 ** (-rng.uniform(least_db, most_db) / 20)


def recorded(rng: Generator, audio: np.ndarray) -> np.ndarray:
    """Return audio of about unit power at any usual level, over a faint white noise."""
    return softer(rng, 20, 50) * (audio + softer(rng, 30, 90) * rng.standard_normal(len(audio)))
