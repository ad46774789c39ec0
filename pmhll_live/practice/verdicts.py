"""What is said of singing against a tune, live or recorded. The summary, the tables, the marks and the picture read it.

Cents are positive if sharp, and times are the take's. NaN stands for what was not sung or cannot be said.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..analysis.notes.score import Note
from ..vector.lanes import Doubles
from .tune import Tune, TuneNote, less_octaves

HIT_CENTS = 50  # a note closer than this to the tune's, in the attempt's key, is a hit
TIED_CENTS = 100  # a note that is held on also stands for the tune's next note, if it is closer than this to it
USUAL_DELAY_S = 0.06  # live, this is assumed until a delay is found: a singer follows what she hears by this much


class Verdict(NamedTuple):
    """How one note of the tune was sung in one attempt."""

    number: int  # its place in the whole tune, from 1
    wanted: TuneNote
    start_s: float  # when it was sung, or else when it was due
    end_s: float
    sung: Note | None = None  # None if it was missed
    is_tied: bool = False  # it has no start of its own: `sung` began as an earlier note, and was held on
    in_key_cents: float = math.nan  # from the tune's note in the attempt's key
    late_s: float = math.nan
    drift_cents: float = 0.0  # how far the key had moved from the attempt's here, if it did move

    @property
    def cents(self) -> float:
        """The distance from the tune's note as it is written, less whole octaves."""
        return 100 * less_octaves(self.sung.centre - self.wanted.midi_key) if self.sung else math.nan

    @property
    def is_hit(self) -> bool:
        return abs(self.in_key_cents) < HIT_CENTS


@dataclass(frozen=True)
class Attempt:
    """One run through the tune, or through a passage of it."""

    verdicts: Sequence[Verdict]  # one for each note of the passage
    key_cents: float = 0.0  # the key that the notes are judged in, from the tune's
    drift_cents: float = 0.0  # how far the key moved from the first notes to the last; 0 unless that is certain
    pace: float = math.nan  # the take's seconds for each of the tune's, if the singer chose the tempo
    extras: int = 0  # notes that were sung between those of the tune
    same_at: Sequence[int] = ()  # the numbers at which other passages begin that cannot be told from this one


class Doubt(Enum):
    """A reason for giving no score."""

    NO_NOTES = auto()
    OTHER_TUNE = auto()
    ECHO = auto()  # the voice cannot be told from the tune's own sound


@dataclass(frozen=True)
class Assessment:
    """All that is said of a take, or of a live run."""

    tune: Tune
    attempts: Sequence[Attempt] = ()
    doubt: Doubt | None = None  # if there is one, there are no attempts
    outside: int = 0  # notes that were sung before, between or after the attempts
    is_live: bool = False
    delay_s: float | None = None  # live: by which the voice followed the tune, if that could be found
    drowned: int = 0  # live: notes that do not count, as they could not be told from the tune's own sound
    unheard: int = 0  # live: notes that do not count, as their audio was lost

    @property
    def verdicts(self) -> list[Verdict]:
        return [verdict for attempt in self.attempts for verdict in attempt.verdicts]

    def due_at(self, time_s: float) -> TuneNote | None:
        """Return the tune's note that was due at this time of a live run, or None in a rest."""
        time_s -= USUAL_DELAY_S if self.delay_s is None else self.delay_s
        index = int(self.tune.array[:, 0].searchsorted(time_s)) - 1
        return self.tune.notes[index] if index >= 0 and time_s < self.tune.notes[index].end_s else None

    @property
    def key_cents(self) -> float:
        """The key in which the median note was judged."""
        keys = [attempt.key_cents / 100 for attempt in self.attempts for verdict in attempt.verdicts if verdict.sung]
        return 100 * key_of(np.array(keys)) if keys else math.nan


def hits_in(verdicts: Sequence[Verdict]) -> int:
    return sum(verdict.is_hit for verdict in verdicts)


def error_cents(verdicts: Sequence[Verdict]) -> float:
    """Return the median size of the sung notes' errors, or NaN if none was sung."""
    errors = [abs(verdict.in_key_cents) for verdict in verdicts if verdict.sung]
    return float(np.median(errors)) if errors else math.nan


def key_of(offs: Doubles) -> float:
    """Return the median of distances in semitones, on the circle of one octave, from -6 to 6."""
    around = float(np.angle(np.exp(2j * np.pi * offs / 12).sum())) * 6 / np.pi
    return less_octaves(around + float(np.median(less_octaves(offs - around))))


def melody_of(notes: Sequence[Note]) -> list[Note]:
    """Return the notes, which are in order of their starts, without those that lie mostly under a louder one."""
    hidden, sounding = set(), list[Note]()
    for note in notes:
        sounding = [other for other in sounding if other.end_s > note.start_s]
        for other in sounding:
            softer = min(note, other, key=lambda one: one.level_dbfs)
            if min(note.end_s, other.end_s) - note.start_s > (softer.end_s - softer.start_s) / 2:
                hidden.add(id(softer))
        sounding.append(note)
    return [note for note in notes if id(note) not in hidden]


def as_array(notes: Sequence[Note]) -> Doubles:
    """Return a row of (start_s, end_s, centre) for each note, as `Tune.array` has."""
    return np.array([(note.start_s, note.end_s, note.centre) for note in notes], float).reshape(-1, 3)
