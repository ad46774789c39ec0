"""Steady tones and chords. Each begins with the first sample or after a short silence, and half of them fade.

Octaves and twelfths, which are one tone, are not drawn.
"""

from collections.abc import Callable

import numpy as np
import soxr
from numpy.random import Generator
from numpy.typing import ArrayLike

from pmhll_live.music.notes import hz_of

from .draws import RATE_HZ, Draw, Family, Gains, families, log_uniform, recorded, softer, timbre, tone

DYADS = [(0, step) for step in (3, 4, 5, 7, 8, 9, 10, 11, 14, 15, 16, 17)]
TRIADS = [(0, 4, 7), (0, 3, 7), (0, 3, 8), (0, 4, 9), (0, 5, 9), (0, 5, 8), (0, 7, 16), (0, 7, 15)]
TETRADS = [(0, 4, 7, 10), (0, 4, 7, 11), (0, 3, 7, 10), (0, 3, 6, 10), (0, 3, 6, 9), (0, 4, 7, 9), (0, 7, 10, 16)]
RATES_HZ = 8000, 11_025, 22_050, 44_100, 48_000, 96_000


def steady(
    rng: Generator,
    f0_hz: ArrayLike,
    gains: Gains,
    range_hz: tuple[float, float] = (65, 1000),
    rate_hz: int = RATE_HZ,
    drive: float = 0,
    seconds: float = 1,
) -> Draw:
    """Return tones of one timbre at these pitches. With a `drive` they pass through an amplifier that clips."""
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    audio = sum(tone(rng, np.full(len(time_s), hz), gains, rate_hz) * softer(rng, -2, 2) for hz in f0_hz)
    if drive:  # at eight times the rate, against aliases
        audio = np.tanh(drive * soxr.resample(audio / audio.std(), 1, 8) + rng.uniform(0, 0.3))
        audio = soxr.resample(audio - audio.mean(), 8, 1) / audio.std()
    audio *= np.exp(-rng.integers(2) * time_s / seconds) * (time_s >= rng.choice([0, 0.1]))
    return Draw(recorded(rng, audio), f0_hz, range_hz, rate_hz)


def single(rng: Generator, **more: float) -> Draw:
    return steady(rng, [log_uniform(rng, 71, 932)], timbre(rng, 1, 12), **more)


def no_fundamental(rng: Generator, seconds: float = 1) -> Draw:
    """Draw a run of upper harmonics, of which three or more lie in the tracker's band."""
    lowest = int(rng.integers(2, 6))
    gains = dict.fromkeys(range(lowest, lowest + rng.integers(3, 9)), 1.0)
    return steady(rng, [log_uniform(rng, 82, 1950 / (lowest + 2))], gains, seconds=seconds)


def held_without_fundamental(rng: Generator) -> Draw:
    """Draw the same, scored once it has lasted. The longer it is steady, the more it looks like a chord."""
    return no_fundamental(rng, seconds=3)._replace(settled_s=2)


def weak_fundamental(rng: Generator) -> Draw:
    """Draw a low note whose second or third harmonic stands out, as from a string through a small microphone."""
    gains = {n: softer(rng, 8, 20) / n**0.3 for n in range(1, 10)} | {int(rng.integers(2, 4)): 1}
    return steady(rng, [log_uniform(rng, 75, 250)], gains)


def any_range(rng: Generator) -> Draw:
    low_hz = log_uniform(rng, 25, 750)
    high_hz = log_uniform(rng, 1.5 * low_hz, 4000)
    return steady(rng, [log_uniform(rng, 1.03 * low_hz, high_hz / 1.03)], timbre(rng, 1, 12), (low_hz, high_hz), 44_100)


def edge_of_range(rng: Generator) -> Draw:
    range_hz = log_uniform(rng, 55, 110), log_uniform(rng, 350, 1000)
    return steady(rng, [rng.choice(range_hz)], timbre(rng, 1, 12), range_hz)


def any_rate(rng: Generator) -> Draw:
    return single(rng, rate_hz=int(rng.choice(RATES_HZ)))


def distorted(rng: Generator) -> Draw:
    return single(rng, drive=log_uniform(rng, 1, 100))


def over_an_offset(rng: Generator) -> Draw:
    draw = single(rng)
    return draw._replace(audio=draw.audio + rng.uniform(-0.9, 0.9))


def mains(rng: Generator) -> Draw:
    """Draw hum, with the preset's range. A rectifier or a transformer leaves the odd harmonics weak."""
    odd = softer(rng, 0, 28) if rng.random() < 0.5 else 1
    gains = {n: gain * (odd if n % 2 else 1) for n, gain in timbre(rng, 1, 12).items()}
    return steady(rng, [rng.normal(rng.choice([50, 60]), 0.04)], gains, (45, 65), seconds=4)._replace(settled_s=2)


def chords(roots: tuple[int, int], harmonics: tuple[int, int], shapes: list, **more: object) -> Callable[..., Draw]:
    """Return a function that draws one of these chords, on a root between two MIDI keys, with so many harmonics."""

    def draw(rng: Generator) -> Draw:
        midi_keys = rng.uniform(*roots) + rng.normal(shapes[rng.integers(len(shapes))], 0.02)
        return steady(rng, [hz_of(midi_key, 440) for midi_key in midi_keys], timbre(rng, *harmonics), **more)

    return draw


FAMILIES = {
    **families((1, 4), single, no_fundamental, held_without_fundamental, weak_fundamental),
    **families((1, 4), any_range, edge_of_range, any_rate, distorted, over_an_offset),
    **families((1,), mains),
    "low-dyad-dull/4": Family(chords((39, 50), (2, 5), DYADS), 4),
    "low-dyad-bright/4": Family(chords((39, 50), (6, 20), DYADS), 4),
    "dyad-sines/4": Family(chords((50, 65), (1, 1), DYADS), 4),
    "dyad/2": Family(chords((45, 65), (1, 20), DYADS), 2),
    "dyad/4": Family(chords((50, 65), (2, 20), DYADS), 4),
    "dyad-in-a-pianos-range/6": Family(chords((43, 78), (1, 20), DYADS, range_hz=(41, 2217)), 6),
    "overdriven-dyad/4": Family(chords((45, 65), (2, 20), DYADS, drive=0.7), 4),
    "triad/4": Family(chords((48, 66), (3, 20), TRIADS), 4),
    "four-notes/4": Family(chords((50, 66), (3, 20), TETRADS), 4),
}
