"""Notes for the screen. Each is measured soon after it has ended, without waiting for the end of its phrase."""

import numpy as np

from ...tracking.frames import Rows
from .contours import TICK_S, TIME_S, Contour, Contours, points_of
from .measuring import measure
from .onsets import PICKED_ONSET
from .score import Note
from .segmentation import MOST_TICKS, find_segments, new_segmenter

SHORTEST_S = 0.15  # nobody hears the intonation of a shorter note
BOUNDARY_SETTLED_S = 0.25  # once the next note has lasted this long, the boundary between the two no longer moves
LONGEST_S = 0.8 * MOST_TICKS * TICK_S

_NO_ONSETS = np.zeros(0, PICKED_ONSET)


class FinishedNotes:
    def __init__(self, a4_hz: float) -> None:
        self._a4_hz, self._contours, self._segmenter = a4_hz, Contours(), new_segmenter()

    def add(self, rows: Rows) -> list[Note]:
        """Take whole hops of at most 30 ms, and return the notes that have ended."""
        if not len(rows):
            return []
        now_s, notes = float(rows["time_s"][-1]), []
        for contour in self._contours.add(points_of(rows[rows["track"] > 0], self._a4_hz), now_s):
            notes += self._take(contour, np.inf)
        for contour in self._contours.open:
            notes += self._take(contour, np.inf if now_s > contour.start_s + LONGEST_S else now_s - BOUNDARY_SETTLED_S)
        return notes

    def _take(self, contour: Contour, until_s: float) -> list[Note]:
        """Return the notes that end before `until_s`, and drop their points from the contour, except its last."""
        notes, points = [], contour.points
        if len(points) < 3:
            return []
        for start_s, end_s, _, level_dbfs, *_ in self._segmenter.value.segments[
            : find_segments(self._segmenter, points, _NO_ONSETS)
        ][::-1].tolist():
            if end_s < until_s:
                contour.points = points[min(points[:, TIME_S].searchsorted(end_s), len(points) - 1) :]
                if end_s - start_s >= SHORTEST_S and (sung := measure(points, start_s, end_s)):
                    notes.append(Note(start_s, end_s, round(sung.centre), level_dbfs, 0.0, sung))
        return notes
