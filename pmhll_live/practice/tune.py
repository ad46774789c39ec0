"""A reference tune, and the alignment of a take's notes with it. Errors of whole octaves are ignored."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..analysis.notes.score import Note
from ..vector.lanes import Doubles

MOST_COMPARED = 20_000  # notes of a take that are aligned; any later ones count as extra

# Costs of the alignment. A wrong note costs less than a missed one and an extra one together.
SEMITONE_COST = 0.6  # for each semitone between a sung note and the tune's
WRONG_COST = 1.1  # the most that a wrong pitch costs
MISSED_COST = 0.8  # for a note of the tune that was not sung
EXTRA_COST = 0.8  # for a sung note that is not in the tune
OFF_TIME_COST = 0.9  # the most that a start at the wrong time costs
FULL_LENGTH_S = 0.3  # a shorter note is more likely to be an extra one, and costs less as such
NEIGHBOURS = 7  # matched notes in the running median that maps the tune's times to the take's

BOTH, ONLY_TUNE, ONLY_TAKE = range(3)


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


class Pair(NamedTuple):
    """A sung note and the tune's note that it matches. `sung` is None if missed, and `wanted` is None if extra."""

    sung: Note | None
    wanted: TuneNote | None

    @property
    def cents(self) -> float | None:
        return 100 * less_octaves(self.sung.centre - self.wanted.midi_key) if self.sung and self.wanted else None


def less_octaves(semitones: float) -> float:
    return (semitones + 6) % 12 - 6


def match(take: Sequence[Note], tune: Sequence[TuneNote]) -> list[Pair]:
    """Align the take's notes with the tune's, and return the pairs in order.

    The take may start at any time and have its own tempo. A first alignment, by pitch alone, estimates both.
    """
    take, rest = take[:MOST_COMPARED], take[MOST_COMPARED:]
    pairs = _align(take, tune, None)
    good = [
        (one.wanted.start_s, one.sung.start_s) for one in pairs if one.sung and one.wanted and abs(one.cents or 0) < 70
    ]
    if len(good) >= 3:
        pairs = _align(take, tune, _due_times(np.array(good), np.array([note[:2] for note in tune])))
    return pairs + [Pair(note, None) for note in rest]


def _due_times(good: Doubles, times_s: Doubles) -> Doubles:
    """Map the tune's `times_s` to the take's time, from `good` pairs of (tune, take) times, a few of them wrong."""
    tune_s, take_s = good.T
    pace = float(np.median(np.diff(take_s) / np.maximum(np.diff(tune_s), 1e-3)))
    around = np.lib.stride_tricks.sliding_window_view(
        np.pad(take_s - pace * tune_s, NEIGHBOURS // 2, "reflect"), NEIGHBOURS
    )
    return np.asarray(pace * times_s + np.interp(times_s, tune_s, np.median(around, axis=1)))


def _align(take: Sequence[Note], tune: Sequence[TuneNote], due_s: Doubles | None) -> list[Pair]:
    """Return the alignment of least cost (Needleman and Wunsch). With `due_s`, the notes' timing counts too."""
    starts_s, ends_s, centres = np.reshape([(note.start_s, note.end_s, note.centre) for note in take], (-1, 3)).T
    extras = np.r_[0, np.cumsum(EXTRA_COST * np.clip((ends_s - starts_s) / FULL_LENGTH_S, 0.4, 1))]
    costs, steps = extras, np.full((len(tune) + 1, len(take) + 1), ONLY_TAKE, np.int8)
    for row, wanted in enumerate(tune, 1):
        matched = costs[:-1] + np.minimum(SEMITONE_COST * np.abs((centres - wanted.midi_key + 6) % 12 - 6), WRONG_COST)
        if due_s is not None:
            start_s, end_s = due_s[row - 1]
            matched += OFF_TIME_COST * np.minimum(np.abs(starts_s - start_s) / max(end_s - start_s, FULL_LENGTH_S), 1)
        matched, missed = np.r_[np.inf, matched], costs + MISSED_COST
        direct = np.minimum(matched, missed)
        costs = extras + np.minimum.accumulate(direct - extras)
        steps[row] = np.where(costs < direct - 1e-9, ONLY_TAKE, np.where(matched < missed - 1e-9, BOTH, ONLY_TUNE))

    pairs, row, column = [], len(tune), len(take)
    while row or column:
        has_sung, has_wanted = int(steps[row, column]) != ONLY_TUNE, int(steps[row, column]) != ONLY_TAKE
        row, column = row - has_wanted, column - has_sung
        pairs.append(Pair(take[column] if has_sung else None, tune[row] if has_wanted else None))
    return pairs[::-1]
