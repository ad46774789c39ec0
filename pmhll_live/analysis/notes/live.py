"""Reports which notes sound at each tick of a live run, with or without look-ahead."""

import itertools

import numpy as np

from ...settings import Settings
from ...tracking.frames import LOOK_AHEAD_MS, Rows
from .causal import CausalNotes
from .contours import points_of
from .early import EarlyNotes
from .sounding import Moment, Point


class LiveNotes:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._serials = settings, itertools.count(1)
        self._late_s = LOOK_AHEAD_MS / 1000 * settings.look_ahead
        self.restart()

    def restart(self) -> None:
        """End all notes and start afresh, as is needed after lost audio."""
        settings = self._settings
        self._notes: CausalNotes | EarlyNotes = CausalNotes(settings.voices, self._serials)
        if settings.look_ahead:
            self._notes = EarlyNotes(settings.a4_hz, settings.voices, self._serials)

    def add(self, rows: Rows, activations: Rows) -> list[Moment]:
        """Take the rows of whole ticks and their onset activations, and return a moment for each tick."""
        moments, points = [], map(Point._make, points_of(rows, self._settings.a4_hz).tolist())
        for time_s, own in itertools.groupby(points, lambda point: point.time_s):
            if isinstance(self._notes, EarlyNotes):
                due = np.searchsorted(activations["time_s"], time_s + 1e-6)
                self._notes.add_activations(activations[:due], time_s)
                activations = activations[due:]
            notes = self._notes.tick(time_s, [point for point in own if point.track])
            moments.append(Moment(time_s + self._late_s, tuple(notes)))
        if isinstance(self._notes, EarlyNotes) and len(activations):
            self._notes.add_activations(activations, float(activations["time_s"][0]) - 1e-6)
        return moments
