"""Reports which notes sound at each tick of a live run."""

import itertools

from ...settings import Settings
from ...tracking.frames import LOOK_AHEAD_MS, Rows
from .causal import CausalNotes
from .contours import points_of
from .sounding import Moment, Point


class LiveNotes:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._serials = settings, itertools.count(1)
        self._late_s = LOOK_AHEAD_MS / 1000 * settings.look_ahead
        self.restart()

    def restart(self) -> None:
        """End all notes and start afresh, as is needed after lost audio."""
        self._notes = CausalNotes(self._settings.voices, self._serials)

    def add(self, rows: Rows) -> list[Moment]:
        """Take the rows of whole ticks, and return a moment for each tick."""
        moments, points = [], map(Point._make, points_of(rows, self._settings.a4_hz).tolist())
        for time_s, own in itertools.groupby(points, lambda point: point.time_s):
            notes = self._notes.tick(time_s, [point for point in own if point.track])
            moments.append(Moment(time_s + self._late_s, tuple(notes)))
        return moments
