"""A reference tune. Wherever singing is compared with it, whole octaves are ignored."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..vector.lanes import Doubles

Semitones = TypeVar("Semitones", float, Doubles)


class TuneNote(NamedTuple):
    start_s: float
    end_s: float
    midi_key: float  # fractional if the tune comes from a recording


@dataclass(frozen=True)
class Tune:
    name: str  # the file's name, and the part of it that holds the tune
    notes: Sequence[TuneNote]  # monophonic, in order of time
    audio: NDArray[np.float16] | None = None  # the reference recording, if it is to be played
    rate_hz: int = 0
    shift_s: float = 0.0  # how much later the notes are than in their file, as after a count-in
    warnings: tuple[str, ...] = ()  # about the file

    @functools.cached_property
    def array(self) -> Doubles:
        """The notes as [note, field of `TuneNote`]."""
        return np.array(self.notes, float).reshape(-1, 3)


def less_octaves(semitones: Semitones) -> Semitones:
    """Return an interval without its whole octaves, from -6 to 6."""
    return (semitones + 6) % 12 - 6
