"""The recent pitches as a table with one line for each frame. Line n holds the rows whose time is n frames."""

import math

import numpy as np
from numpy.typing import NDArray

from ...tracking.constants import STRIDE_MS
from ...tracking.frames import Rows
from ...vector.compiled import kernel

FRAMES_PER_S = 1000 // STRIDE_MS
PITCH = np.dtype([("track", np.int64), ("f0_hz", np.float64)])  # zeros where there is no voice

Table = NDArray[np.void]  # [line, voice] of PITCH


class Pitches:
    """The table of pitches. `table[0]` is line number `first`, and a line whose rows have not come is empty."""

    def __init__(self, voices: int, first: int) -> None:
        self.table: Table = np.zeros((0, voices), PITCH)
        self.first = first

    def add(self, rows: Rows, until: int) -> None:
        """Enter the rows, and extend the table to line `until` at least."""
        lines = np.rint(rows["time_s"] * FRAMES_PER_S).astype(np.int64) - self.first
        length = max(len(self.table), until + 1 - self.first, lines.max(initial=0) + 1)
        table = np.zeros((length, self.table.shape[1]), PITCH)
        table[: len(self.table)] = self.table
        places = np.arange(len(rows)) - np.searchsorted(lines, lines)
        table["track"][lines, places], table["f0_hz"][lines, places] = rows["track"], np.nan_to_num(rows["f0_hz"])
        self.table = table

    def forget_before(self, line: int) -> None:
        self.table, self.first = self.table[line - self.first :], line


@kernel
def pitch_near(lines: Table, track: int, line: int) -> float:
    """Return the track's pitch in Hz from the line nearest to `line` that has the track, or 0 if none has."""
    f0_hz, nearest = 0.0, math.inf
    for number in range(len(lines)):
        for pitch in lines[number]:
            if pitch["track"] == track and abs(number - line) <= nearest:
                f0_hz, nearest = pitch["f0_hz"], abs(number - line)
    return f0_hz
