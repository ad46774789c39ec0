"""The types that the synthesisers share: the `Scene` that each is given, and the `Sound` that each returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.random import Generator

from .dsp import Signal, log_uniform, smooth

UNSURE = -1.0  # in a label: there may be any pitch, or none
POWER_STEP_MS = 10

Choice = TypeVar("Choice")


class Recorded(NamedTuple):
    audio: Signal
    rate_hz: int
    f0_hz: Signal  # as in a `Sound`
    step_ms: int  # of `f0_hz`


class Talker(NamedTuple):
    recorded: Recorded
    speeds: tuple[float, float]  # at which it can be played and still sound human
    share: float


@dataclass(frozen=True, eq=False)
class Library:
    talkers: list[Talker]
    knocks: list[Recorded]
    drums: list[list[Recorded]]  # bass drums, snares and cymbals
    instruments: dict[str, list[dict[float, Recorded]]]  # by family: each instrument's notes, by their pitch


@dataclass(frozen=True)
class Scene:
    """The setting of a scene: its random generator, the recording's length and rate, and the tracker's range."""

    rng: Generator
    library: Library
    length_ms: int
    rate_hz: int
    fmin_hz: float
    fmax_hz: float
    band_hz: float  # the tracker hears no partial above this

    @property
    def size(self) -> int:
        return self.length_ms * self.rate_hz // 1000

    @cached_property
    def bins_hz(self) -> Signal:
        return np.fft.rfftfreq(self.size, 1 / self.rate_hz)

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def one_of(self, weights: dict[Choice, float]) -> Choice:
        return list(weights)[self.rng.choice(len(weights), p=np.array(list(weights.values())) / sum(weights.values()))]

    def pitch_between(self, low_hz: float, high_hz: float) -> float:
        """Draw a pitch between these limits, and also within the tracker's range if the two overlap."""
        low, high = max(low_hz, 1.1 * self.fmin_hz), min(high_hz, self.fmax_hz / 1.1)
        return log_uniform(self.rng, *((low, high) if low < high else (low_hz, high_hz)))


@dataclass
class Sound:
    """Audio with its pitches. A *line* is one voice, key or string, and has one pitch at a time."""

    audio: Signal
    f0_hz: Signal  # [millisecond, line]: 0 for no pitch. A negative one may be reported or not, at no cost
    power: Signal  # [POWER_STEP_MS, line]
    onsets: list[tuple[int, float]] = field(default_factory=list)  # each note's millisecond and frequency

    def with_audio(self, audio: Signal) -> "Sound":
        """Return this sound with other audio, scaled to the level that it had."""
        return Sound(audio * (self.audio.std() / (audio.std() + 1e-30)), self.f0_hz, self.power, self.onsets)

    def at_level(self, level_db: float) -> "Sound":
        """Return this sound scaled to a level, which is measured only while it has a pitch."""
        sounding = (self.f0_hz[::POWER_STEP_MS] != 0).any(axis=1)
        power = np.mean(self.audio.reshape(len(sounding), -1)[sounding | ~sounding.any()] ** 2) + 1e-20
        factor = 10 ** (level_db / 10) / power
        return Sound(self.audio * np.sqrt(factor), self.f0_hz, self.power * factor, self.onsets)


@dataclass
class Note:
    start_ms: int
    length_ms: int
    hz: float
    level_db: float = 0.0


def line(audio: Signal, f0_hz: Signal, onsets: list[tuple[int, float]] | None = None) -> Sound:
    """Return the sound of a single line."""
    steps = audio.reshape(len(f0_hz) // POWER_STEP_MS, -1)
    power = smooth(np.einsum("ij,ij->i", steps, steps) / steps.shape[1], 5)
    return Sound(audio, f0_hz[:, None], power[:, None], onsets or [])


def without_pitch(scene: Scene, audio: Signal) -> Sound:
    return line(audio, np.zeros(scene.length_ms))


def together(sounds: list[Sound]) -> Sound:
    """Return the mix of these sounds, with all their lines."""
    return Sound(
        sum(sound.audio for sound in sounds),
        np.hstack([sound.f0_hz for sound in sounds]),
        np.hstack([sound.power for sound in sounds]),
        [onset for sound in sounds for onset in sound.onsets],
    )
