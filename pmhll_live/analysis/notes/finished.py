"""Notes for the screen: each is judged soon after it has ended, though its phrase goes on."""

import numpy as np

from ...tracking.frames import Rows
from .cutting import MOST_TICKS, cut, new_cutter
from .lines import TICK_S, TIME_S, Line, Lines, points_of
from .measuring import measure
from .score import Note
from .strikes import STRIKE

SHORTEST_S = 0.15  # nobody hears how a shorter one is tuned
SURE_S = 0.25  # of the next note: by then the cut no longer moves
LONGEST_S = 0.8 * MOST_TICKS * TICK_S

_NO_STRIKES = np.zeros(0, STRIKE)


class FinishedNotes:
    def __init__(self, a4_hz: float) -> None:
        self._a4_hz, self._lines, self._cutter = a4_hz, Lines(), new_cutter()

    def add(self, rows: Rows) -> list[Note]:
        """Whole hops, of 30 ms at most."""
        if not len(rows):
            return []
        now_s, notes = float(rows["time_s"][-1]), []
        for line in self._lines.add(points_of(rows[rows["track"] > 0], self._a4_hz), now_s):
            notes += self._take(line, np.inf)
        for line in self._lines.open:
            notes += self._take(line, np.inf if now_s > line.start_s + LONGEST_S else now_s - SURE_S)
        return notes

    def _take(self, line: Line, until_s: float) -> list[Note]:
        """The pieces that end before then. The line keeps the rest, and at least its last point."""
        notes, points = [], line.points
        if len(points) < 3:
            return []
        for start_s, end_s, _, level_dbfs, *_ in self._cutter.value.pieces[: cut(self._cutter, points, _NO_STRIKES)][
            ::-1
        ].tolist():
            if end_s < until_s:
                line.points = points[min(points[:, TIME_S].searchsorted(end_s), len(points) - 1) :]
                if end_s - start_s >= SHORTEST_S and (sung := measure(points, start_s, end_s)):
                    notes.append(Note(start_s, end_s, round(sung.centre), level_dbfs, 0.0, sung))
        return notes
