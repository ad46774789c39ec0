"""Holds each note's start against the singer's own tempo there.

The tempo is a running median, and so is the pulse that it carries. So a gradual change of tempo is no error, a note
that is out of place leaves its neighbours in time, and a breath that delays all that follows counts once.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..vector.lanes import Doubles

SPAN_NOTES = 3  # the tempo is measured across this many notes, which evens out long and short ones
TEMPO_NOTES, PULSE_NOTES = 9, 5  # the lengths of the two running medians
FEWEST_NOTES = 4  # fewer have no tempo of their own to be held against
LONGEST_COUNTED_S = 4.0  # nobody who sings alone counts out a longer time between two notes


def pace_of(take_s: Doubles, tune_s: Doubles) -> float:
    """Return the take's seconds for each of the tune's, from the starts of matched notes. One note has a pace of 1."""
    return float(np.median(_paces(take_s, tune_s))) if len(take_s) > 1 else 1.0


def lateness_s(take_s: Doubles, tune_s: Doubles) -> Doubles:
    """Return how late each matched note starts, against the pulse of those before it. NaN where that cannot be said."""
    if len(take_s) < FEWEST_NOTES:
        return np.full(len(take_s), np.nan)
    paces = _paces(take_s, tune_s)
    paces = _medians(paces, min(TEMPO_NOTES, len(paces)))
    missing = len(take_s) - 1 - len(paces)
    due_gaps_s = np.diff(tune_s) * np.pad(paces, (missing // 2, missing - missing // 2), "edge")
    offsets_s = take_s - np.r_[0, np.cumsum(due_gaps_s)]
    late_s = offsets_s[1:] - running_median(offsets_s, PULSE_NOTES)[:-1]
    return np.asarray(np.r_[0, np.where(np.diff(tune_s) > LONGEST_COUNTED_S, np.nan, late_s)])


def running_median(values: Doubles, length: int) -> Doubles:
    """Return the median of the odd `length` of values around each one. The outer values stand in beyond the ends."""
    return _medians(np.pad(values, length // 2, "edge"), length)


def _medians(values: Doubles, length: int) -> Doubles:
    return np.asarray(np.median(sliding_window_view(values, length), axis=1))


def _paces(take_s: Doubles, tune_s: Doubles) -> Doubles:
    # One note out of place must spoil fewer than half of the spans.
    span = min(SPAN_NOTES, max((len(take_s) - 1) // 4, 1))
    return (take_s[span:] - take_s[:-span]) / np.maximum(tune_s[span:] - tune_s[:-span], 0.01)
