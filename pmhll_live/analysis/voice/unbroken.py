"""Measures the longest unbroken sound of the leading voice, as for the maximum phonation time."""

import math

import numpy as np

from ...settings import Settings
from ...tracking.frames import Rows
from ...vector.compiled import entry
from ...vector.lanes import Doubles
from ..background import GRADES, Grades

BRIDGED_S = 0.035  # a rough voice may lose its pitch for a few periods. No breath is this short, and hardly a consonant

START_S, LAST_S, LONGEST_S = range(3)  # rows of the state


class Unbroken:
    """Follows the sound at every grade of level, since only in the end is it known which grades are background."""

    def __init__(self, settings: Settings) -> None:
        self._hop_s, self._bridged_s = settings.hop_ms / 1000, BRIDGED_S / settings.scale
        self._state = np.zeros((LONGEST_S + 1, GRADES))
        self._state[LAST_S] = -math.inf

    def add(self, rows: Rows, grades: Grades) -> None:
        _extend(rows, grades, self._hop_s, self._bridged_s, self._state)

    def longest_s(self, softest_grade: int) -> float:
        return float(self._state[LONGEST_S, softest_grade])


@entry
def _extend(rows: Rows, grades: Grades, hop_s: float, bridged_s: float, state: Doubles) -> None:
    for index, row in enumerate(rows):
        start_s, end_s = row["time_s"] - hop_s, row["time_s"]
        for grade in range(grades[index] + 1):
            if start_s > state[LAST_S, grade] + bridged_s:
                state[START_S, grade] = start_s
            state[LAST_S, grade] = end_s
            state[LONGEST_S, grade] = max(state[LONGEST_S, grade], end_s - state[START_S, grade])
