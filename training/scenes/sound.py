"""What every source of sound gives."""

from dataclasses import dataclass, field

import numpy as np

from .dsp import Signal

LENGTH_MS = 4000
UNSURE = -1.0  # in a label: neither pitched nor unpitched, and not learned from


@dataclass
class Sound:
    audio: Signal
    # [millisecond, line]: 0 where there is no pitch. Minus a frequency leaves only that pitch unsure.
    f0_hz: Signal
    onsets: list[tuple[int, float]] = field(default_factory=list)  # each note's millisecond and frequency


@dataclass
class Note:
    start_ms: int
    length_ms: int
    hz: float
    level_db: float = 0.0


def together(sounds: list[Sound]) -> Sound:
    audio, f0_hz = np.sum([sound.audio for sound in sounds], axis=0), np.hstack([sound.f0_hz for sound in sounds])
    return Sound(audio, f0_hz, [onset for sound in sounds for onset in sound.onsets])
