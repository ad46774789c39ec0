"""Finds the pitches that the leading voice holds, so that no slip of the tracker passes for its lowest or highest."""

import math

import numpy as np

from ...settings import Settings
from ...tracking.constants import TINY_POWER
from ...tracking.frames import Rows
from ...vector.compiled import entry
from ...vector.lanes import Doubles
from ..background import UNCOUNTED, Grades, own_level_dbfs

HELD_RATIO = 2 ** (2 / 12)  # a pitch is held while it stays within a tone of its mean, as speech does, and no leap
FINEST_MS = 10  # with a shorter hop, not every hop ends a window

# The mean pitch and level of a window, by how much its second half is the louder, and its lowest grade of level.
HELD = np.dtype([("f0_hz", np.float64), ("level_dbfs", np.float64), ("swell_db", np.float64), ("grade", np.int64)])

TIME_S, HOPS = range(2)  # entries of the state: the last pitched hop, and how many have come without a gap
F0_HZ, POWER, GRADE = range(3)  # columns of the window


class HeldPitches:
    """Slides a window of `held_ms` along the hops. It has at least one hop, however long that is."""

    def __init__(self, held_ms: float, settings: Settings) -> None:
        """`held_ms` is for a voice, and follows the tracker's scale."""
        scaled_hop_ms = round(settings.hop_ms * settings.scale, 9)
        self._hop_s, self._every = settings.hop_ms / 1000, math.ceil(FINEST_MS / scaled_hop_ms)
        self._window, self._state = np.zeros((math.ceil(held_ms / scaled_hop_ms), GRADE + 1)), np.zeros(HOPS + 1)
        self.step_s = self._every * self._hop_s  # the time that each window stands for

    def add(self, rows: Rows, grades: Grades) -> Rows:
        """Return the windows that end in these rows, and in which the pitch was held."""
        held = np.empty(len(rows), HELD)
        return held[: _find(rows, grades, self._hop_s, self._every, self._state, self._window, held)]


@entry
def _find(rows: Rows, grades: Grades, hop_s: float, every: int, state: Doubles, window: Doubles, held: Rows) -> int:
    count, size = 0, len(window)
    for index, row in enumerate(rows):
        if grades[index] == UNCOUNTED:
            continue
        hops = int(state[HOPS]) if row["time_s"] < state[TIME_S] + 1.5 * hop_s else 0
        newest = window[hops % size]
        newest[F0_HZ], newest[POWER], newest[GRADE] = row["f0_hz"], 10 ** (own_level_dbfs(row) / 10), grades[index]
        state[TIME_S], state[HOPS] = row["time_s"], hops + 1
        if hops + 1 < size or (hops + 1 - size) % every:
            continue
        low_hz, high_hz, grade = newest[F0_HZ], newest[F0_HZ], newest[GRADE]
        mean_hz, power, late, early = 0.0, TINY_POWER, TINY_POWER, TINY_POWER
        for age in range(size):
            hop = window[(hops - age) % size]
            low_hz, high_hz, grade = min(low_hz, hop[F0_HZ]), max(high_hz, hop[F0_HZ]), min(grade, hop[GRADE])
            mean_hz, power = mean_hz + hop[F0_HZ] / size, power + hop[POWER] / size
            late, early = late + hop[POWER] * (age < size // 2), early + hop[POWER] * (age >= size - size // 2)
        if high_hz <= HELD_RATIO * mean_hz and mean_hz <= HELD_RATIO * low_hz:
            held[count]["f0_hz"], held[count]["level_dbfs"] = mean_hz, 10 * math.log10(power)
            held[count]["swell_db"], held[count]["grade"] = 10 * math.log10(late / early), int(grade)
            count += 1
    return count
