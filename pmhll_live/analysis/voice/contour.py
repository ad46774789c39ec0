"""The pitch contour of an interval, as the mean pitch in each tenth of it.

Each row's pitch lasts for half a hop to either side, along a straight line to the next row of its track. So a tenth
that is shorter than a hop has a pitch too.
"""

import math

import numpy as np

from ...tracking.frames import Rows
from ...vector.compiled import entry, kernel
from ...vector.lanes import Doubles
from ..background import Background, Grades

POINTS = 10
LEAST_S = 1e-6  # less pitch than this in a tenth is an error of rounding

TRACK, TIME_S, F0_HZ = range(3)  # entries of the state, which is the last pitched row
SECONDS, CYCLES = range(2)  # rows of the sums


class Contour:
    def __init__(self, start_s: float, end_s: float, hop_ms: float, softest_grade: int) -> None:
        """The interval's times are in the rows' own time. Pitches below `softest_grade` are left out."""
        self._span = start_s, (end_s - start_s) / POINTS
        self._hop_s, self._softest_grade, self._background = hop_ms / 1000, softest_grade, Background()
        self._state, self._sums = np.array([0, -math.inf, 0]), np.zeros((CYCLES + 1, POINTS))

    def add(self, rows: Rows) -> None:
        """Take the interval's rows in order, with those of one hop before and after it."""
        grades = self._background.add(rows)
        _add(rows, grades, self._softest_grade, self._hop_s, self._span, self._state, self._sums)

    def means_hz(self) -> list[float | None]:
        return [cycles / seconds if seconds > LEAST_S else None for seconds, cycles in self._sums.T.tolist()]


@entry
def _add(
    rows: Rows, grades: Grades, softest: int, hop_s: float, span: tuple[float, float], state: Doubles, sums: Doubles
) -> None:
    for index, row in enumerate(rows):
        if grades[index] < softest:
            continue
        time_s, f0_hz = row["time_s"], row["f0_hz"]
        _add_line(time_s - hop_s / 2, time_s + hop_s / 2, f0_hz, 0.0, 1.0, span, sums)
        if row["track"] == state[TRACK] and time_s < state[TIME_S] + 1.5 * hop_s:  # tilt the two half hops between
            slope, middle_s = (f0_hz - state[F0_HZ]) / hop_s, time_s - hop_s / 2
            _add_line(state[TIME_S], middle_s, 0.0, slope, 0.0, span, sums)
            _add_line(middle_s, time_s, -slope * hop_s / 2, slope, 0.0, span, sums)
        state[TRACK], state[TIME_S], state[F0_HZ] = row["track"], time_s, f0_hz


@kernel
def _add_line(
    from_s: float, to_s: float, from_hz: float, slope: float, weight: float, span: tuple[float, float], sums: Doubles
) -> None:
    """Add a straight line's cycles to each tenth that it crosses, and `weight` times its seconds."""
    start_s, tenth_s = span
    for tenth in range(POINTS):
        first_s, last_s = max(from_s, start_s + tenth * tenth_s), min(to_s, start_s + (tenth + 1) * tenth_s)
        if first_s < last_s:
            sums[SECONDS, tenth] += weight * (last_s - first_s)
            sums[CYCLES, tenth] += (last_s - first_s) * (from_hz + slope * ((first_s + last_s) / 2 - from_s))
