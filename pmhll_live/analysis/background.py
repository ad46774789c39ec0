"""Decides which pitches are faint background, such as a motor or a far talker in the pauses of the leading voice.

The tracker cannot know that a far louder voice is yet to come. So whatever summarises a recording keeps its figures by
level, and leaves out the faint ones when it is asked for a result. Levels are binned into grades of `GRADE_DB`.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..tracking.frames import QUIETEST_DBFS, Rows
from ..vector.compiled import entry, inline
from ..vector.lanes import Doubles

# Background lies more than this below the lead's loud level.
# A soft phrase lies up to 25 dB below that level, and a room's own sounds 40 dB.
FAINT_DB = 32
LOUD_SHARE = 0.02  # the loud level is exceeded for this share of voiced time, which a cough or a knock is too short for
FADING_DB_PER_S = 20  # release rate of the peak hold, so that a decaying note counts at nearly its peak level
GRADE_DB = 2  # width of a level bin
GRADES = 70  # bins, from QUIETEST_DBFS up
UNCOUNTED = -1  # the grade of a row that has no pitch, or is not its hop's first

TRACK, TIME_S, HELD_DBFS = range(3)  # entries of the state

Grades = NDArray[np.int64]


class Background:
    """Keeps a histogram of the leading voice's level, from which the threshold of background follows."""

    def __init__(self, softest_grade: int | None = None) -> None:
        """With a `softest_grade`, the threshold is known already: that of the recording which these rows are from."""
        self._known_grade = softest_grade
        self.hops = np.zeros(GRADES, np.int64)  # the number of voiced hops in each grade
        self._state = np.array([0, -math.inf, 0])

    def add(self, rows: Rows) -> Grades:
        """Count rows, which must be whole hops, and return the grade of each."""
        grades = np.empty(len(rows), np.int64)
        _grade(rows, self._state, self.hops, grades)
        return grades

    @property
    def softest_grade(self) -> int:
        """The lowest grade that is not background, given all the rows so far."""
        if self._known_grade is not None:
            return self._known_grade
        louder = np.cumsum(self.hops[::-1])
        if not louder[-1]:
            return 0
        return max(GRADES - 1 - int(np.searchsorted(louder, LOUD_SHARE * louder[-1])) - FAINT_DB // GRADE_DB, 0)

    @property
    def softest_dbfs(self) -> float:
        return QUIETEST_DBFS + GRADE_DB * self.softest_grade if self.softest_grade else -math.inf


@entry
def _grade(rows: Rows, state: Doubles, hops: Grades, grades: Grades) -> None:
    for index, row in enumerate(rows):
        grades[index] = UNCOUNTED
        if row["track"] > 0 and row["time_s"] > state[TIME_S]:
            held_dbfs = state[HELD_DBFS] - FADING_DB_PER_S * (row["time_s"] - state[TIME_S])
            level_dbfs = max(own_level_dbfs(row), held_dbfs if row["track"] == state[TRACK] else -math.inf)
            state[TRACK], state[TIME_S], state[HELD_DBFS] = row["track"], row["time_s"], level_dbfs
            grades[index] = min(max(int((level_dbfs - QUIETEST_DBFS) / GRADE_DB), 0), GRADES - 1)
            hops[grades[index]] += 1


@inline
def own_level_dbfs(row: Any) -> float:
    """Return the level of a row's pitch alone, without the noise and the other voices."""
    return float(row["level_dbfs"] - 10 * math.log10(1 + 10 ** (-row["snr_db"] / 10)))
