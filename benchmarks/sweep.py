"""Plain tones and chords, drawn at random from their whole space: a fitted model can fail where no single case looks.

A draw lasts a second or more, and begins with the first sample or after a short silence. From 0.4 s on it is *right* if
nine hops in ten hold its pitches and no other, and *mute* if half of them hold no pitch at all. The models' own scenes
share no code with these. Octaves and twelfths, which are one tone, are not drawn.
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr
from numpy.random import Generator

from pmhll_live import Settings, track

from .common import table

DRAWS = 400
SETTLED_S = 0.4
DYADS = [(0, step) for step in (3, 4, 5, 7, 8, 9, 10, 11, 14, 15, 16, 17)]
TRIADS = [(0, 4, 7), (0, 3, 7), (0, 3, 8), (0, 4, 9), (0, 5, 9), (0, 5, 8), (0, 7, 16), (0, 7, 15)]
TETRADS = [(0, 4, 7, 10), (0, 4, 7, 11), (0, 3, 7, 10), (0, 3, 6, 10), (0, 3, 6, 9), (0, 4, 7, 9), (0, 7, 10, 16)]
RATES_HZ = 8000, 11_025, 22_050, 44_100, 48_000, 96_000

Gains = dict[int, float]  # by harmonic


class Draw(NamedTuple):
    keys: list[float]  # MIDI's numbers
    gains: Gains
    range_hz: tuple[float, float] = (65, 1000)
    rate_hz: int = 16_000
    drive: float = 0  # of a clipping amplifier
    seconds: float = 1


class Family(NamedTuple):
    draw: Callable[[Generator], Draw]
    voices: int


class Shares(NamedTuple):
    right: float
    mute: float


def _gains(rng: Generator, fewest: int, most: int) -> Gains:
    step, slope = rng.choice([1, 2], p=[0.8, 0.2]), rng.uniform(0, 2)
    numbers = 1 + step * np.arange(rng.integers(fewest, most + 1))
    return dict(zip(numbers.tolist(), numbers**-slope * 10 ** rng.normal(0, 0.1, len(numbers)), strict=True))


def _key(hz: float) -> float:
    return 69 + 12 * np.log2(hz / 440)


def single(rng: Generator) -> Draw:
    return Draw([rng.uniform(37.5, 82)], _gains(rng, 1, 12))


def no_fundamental(rng: Generator) -> Draw:
    """With three harmonics or more in the band."""
    lowest = int(rng.integers(2, 6))
    harmonics = range(lowest, lowest + rng.integers(3, 9))
    return Draw([rng.uniform(40, _key(1950 / (lowest + 2)))], dict.fromkeys(harmonics, 1.0))


def any_range(rng: Generator) -> Draw:
    low_hz = 25 * 30 ** rng.random()
    high_hz = 1.5 * low_hz * (4000 / 1.5 / low_hz) ** rng.random()
    key = rng.uniform(_key(low_hz) + 0.5, _key(high_hz) - 0.5)
    return Draw([key], _gains(rng, 1, 12), (low_hz, high_hz), rate_hz=44_100)


def any_rate(rng: Generator) -> Draw:
    return single(rng)._replace(rate_hz=int(rng.choice(RATES_HZ)))


def distorted(rng: Generator) -> Draw:
    return single(rng)._replace(drive=100 ** rng.random())


def mains(rng: Generator) -> Draw:
    """With the preset's range. A rectifier leaves the odd harmonics weak."""
    gains, odd = _gains(rng, 1, 12), 10 ** -rng.uniform(0, 0.7) if rng.random() < 0.4 else 1
    gains = {n: gain * (odd if n % 2 else 1) for n, gain in gains.items()}
    return Draw([_key(rng.choice([50, 60]) + rng.normal(0, 0.05))], gains, (45, 65), seconds=5)


def chords(
    keys: tuple[int, int], harmonics: tuple[int, int], shapes: list, **more: object
) -> Callable[[Generator], Draw]:
    """On a root within `keys`, and with so many harmonics."""

    def draw(rng: Generator) -> Draw:
        steps = np.array(shapes[rng.integers(len(shapes))])
        return Draw(list(rng.uniform(*keys) + rng.normal(steps, 0.02)), _gains(rng, *harmonics), **more)

    return draw


FAMILIES = {
    **{
        f"{draw.__name__.replace('_', '-')}/{voices}": Family(draw, voices)
        for draw in (single, no_fundamental, any_range, any_rate, distorted)
        for voices in (1, 4)
    },
    "mains": Family(mains, 1),
    "low-dyad-dull": Family(chords((39, 50), (2, 5), DYADS), 4),
    "low-dyad-bright": Family(chords((39, 50), (6, 20), DYADS), 4),
    "dyad-sines": Family(chords((50, 65), (1, 1), DYADS), 4),
    "dyad": Family(chords((50, 65), (2, 20), DYADS), 4),
    "dyad, two voices": Family(chords((45, 65), (1, 20), DYADS), 2),
    "dyad, a piano's range": Family(chords((43, 78), (1, 20), DYADS, range_hz=(41, 2217)), 6),
    "dyad, overdriven": Family(chords((45, 65), (2, 20), DYADS, drive=0.7), 4),
    "triad": Family(chords((48, 66), (3, 20), TRIADS), 4),
    "four notes": Family(chords((50, 66), (3, 20), TETRADS), 4),
}


def sweep(name: str, look_ahead: bool, draws: int = DRAWS, seed: int = 0) -> Shares:
    verdicts = []
    for number in range(draws):
        rng = np.random.default_rng([seed, number])
        draw, voices = FAMILIES[name].draw(rng), FAMILIES[name].voices
        settings = Settings(fmin_hz=draw.range_hz[0], fmax_hz=draw.range_hz[1], voices=voices, look_ahead=look_ahead)
        f0_hz = 440 * 2 ** ((np.array(draw.keys) - 69) / 12)
        verdicts.append(verdict(track(_sound(rng, draw, f0_hz), draw.rate_hz, settings), f0_hz))
    return Shares(*np.mean(verdicts, axis=0))


def verdict(rows: np.ndarray, f0_hz: np.ndarray) -> tuple[bool, bool]:
    """Whether it is right, and whether it is mute."""
    rows = rows[rows["time_s"] > SETTLED_S]
    hop = np.unique(rows["time_s"], return_inverse=True)[1]
    near = np.abs(np.log2(rows["f0_hz"][:, None] / f0_hz)) < 50 / 1200
    reported, each_found = (
        np.bincount(hop, rows["track"] > 0),
        np.all([np.bincount(hop, one) for one in near.T], axis=0),
    )
    return bool(np.mean(each_found & (reported == len(f0_hz))) >= 0.9), bool(np.mean(reported == 0) >= 0.5)


def _sound(rng: Generator, draw: Draw, f0_hz: np.ndarray) -> np.ndarray:
    time_s = np.arange(round(draw.seconds * draw.rate_hz)) / draw.rate_hz
    audio = np.zeros(len(time_s))
    for hz in f0_hz:
        partials = [(n * hz, gain) for n, gain in draw.gains.items() if n * hz < min(0.44 * draw.rate_hz, 12_000)]
        tone = sum(gain * np.sin(2 * np.pi * (at_hz * time_s + rng.random())) for at_hz, gain in partials)
        audio += tone / tone.std() * 10 ** rng.uniform(-0.1, 0.1)
    if draw.drive:  # at eight times the rate, against aliases
        audio = np.tanh(draw.drive * soxr.resample(audio / audio.std(), 1, 8) + rng.uniform(0, 0.3))
        audio = soxr.resample(audio - audio.mean(), 8, 1) / audio.std()
    audio *= np.exp(-rng.integers(2) * time_s / draw.seconds) * (time_s >= rng.choice([0, 0.1]))
    return 10 ** rng.uniform(-2.5, -1) * (audio + 10 ** rng.uniform(-4.5, -1.5) * rng.standard_normal(len(audio)))


def report(_corpus: Path | None, _plots: Path) -> None:
    rows = ((name, *(f"{share:.3f}" for ahead in (False, True) for share in sweep(name, ahead))) for name in FAMILIES)
    table((f"Share of {DRAWS} draws", "Right", "Mute", "Right, with `--look-ahead`", "Mute"), rows)
