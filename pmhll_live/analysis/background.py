"""Which pitches are faint background: a motor or a far talker, in the pauses of the lead or before it.

The tracker cannot know that a far louder voice is yet to come. So whatever sums up a recording keeps its figures by
level, and leaves out the faint ones when it is asked. Levels are counted in grades.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..tracking.frames import QUIETEST_DBFS, Rows
from ..vector.compiled import entry, inline
from ..vector.lanes import Doubles

FAINT_DB = 32  # below the lead's loud moments. A soft phrase lies up to 25 dB below, and a room's own sounds 40
LOUD_SHARE = 0.02  # of the time with a pitch: a cough or a knock is too short to be the lead
FADING_DB_PER_S = 20  # a note counts at its peak while it dies away, and loses that only so fast
GRADE_DB, GRADES = 2, 70
UNCOUNTED = -1  # the grade of a row that has no pitch, or does not lead

TRACK, TIME_S, HELD_DBFS = range(3)  # entries of the state

Grades = NDArray[np.int64]


class Background:
    """Follows the level of the leading rows."""

    def __init__(self) -> None:
        self.hops = np.zeros(GRADES, np.int64)  # with a pitch, by grade
        self._state = np.array([0, -math.inf, 0])

    def add(self, rows: Rows) -> Grades:
        """Whole hops. Returns the grade of each row."""
        grades = np.empty(len(rows), np.int64)
        _grade(rows, self._state, self.hops, grades)
        return grades

    @property
    def softest_grade(self) -> int:
        """That is no background, by all that has been heard so far."""
        louder = np.cumsum(self.hops[::-1])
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
            level_dbfs = max(_own_level_dbfs(row), held_dbfs if row["track"] == state[TRACK] else -math.inf)
            state[TRACK], state[TIME_S], state[HELD_DBFS] = row["track"], row["time_s"], level_dbfs
            grades[index] = min(max(int((level_dbfs - QUIETEST_DBFS) / GRADE_DB), 0), GRADES - 1)
            hops[grades[index]] += 1


@inline
def _own_level_dbfs(row: Any) -> float:
    return float(row["level_dbfs"] - 10 * math.log10(1 + 10 ** (-row["snr_db"] / 10)))
