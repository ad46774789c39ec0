"""The pitches of the last minutes, in a form that is ready to draw."""

import copy
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..music.notes import midi_key_of
from ..palette import HANDOVER_S, Palette
from ..settings import Settings
from ..tracking.frames import Rows
from ..vector.compiled import entry

SPANS_S = (2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200)  # five of these are offered: the first, unless it is slow
KEPT_S = 360  # five minutes to look back, and the widest of the usual spans
FINEST_MS = 10  # the finest time step; no terminal could show a finer one
FINEST_EVER_MS = 1  # for a quick sound, whose calls would fall between such steps
HNR_SMOOTHING_S = 0.04  # a loop's HNR ripples with its dither


class Point(NamedTuple):
    """One track at one step, with its values of the step before, so that each point is a line segment.

    After a gap, the values before are the point's own.
    """

    time_s: float
    age_s: float  # since its track's last gap, times the tracker's scale
    track: int
    colour: int
    midi_key: float
    midi_key_before: float
    hnr_db: float
    hnr_before_db: float
    snr_db: float


POINT = np.dtype(list(Point.__annotations__.items()))
Points = NDArray[Any]


class History:
    def __init__(self, settings: Settings) -> None:
        self._a4_hz, self._hop_s = settings.a4_hz, settings.hop_ms / 1000
        self._scale = scale = settings.scale
        self._hops_per_step = math.ceil(max(FINEST_MS / scale, FINEST_EVER_MS) / settings.hop_ms - 1e-9)
        self.step_s = self._hops_per_step * self._hop_s
        self.spans_s = [span_s for span_s in SPANS_S if 8 * span_s * min(scale, 1) >= SPANS_S[0]][:5]
        self.kept_s = KEPT_S * self.spans_s[-1] / SPANS_S[4]
        self._points = np.zeros(2 * settings.voices * (math.ceil(self.kept_s / self.step_s) + 2), POINT)
        self._count = 0
        self._palette = Palette(settings.voices)
        self._before: dict[int, Point] = {}  # the last step's, by track
        self._hnr_gain = 1 - math.exp(-scale * self.step_s / HNR_SMOOTHING_S)
        self.now_s = 0.0
        self.added = self.recoloured = 0  # counters, from which a view knows what it has yet to draw

    def add(self, rows: Rows) -> list[list[Point]]:
        """Add rows, and return the points of each new step, the most salient first."""
        steps: dict[float, dict[int, tuple[float, float, float]]] = {}
        for time_s, track, f0_hz, hnr_db, snr_db, _, _ in rows.tolist():
            if round(time_s / self._hop_s) % self._hops_per_step == 0:
                pitches = steps.setdefault(time_s, {})
                if track:
                    pitches[track] = midi_key_of(f0_hz, self._a4_hz), hnr_db, snr_db
        return [self._add_step(time_s, pitches) for time_s, pitches in steps.items()]

    def last(self, span_s: float) -> Points:
        points = self._points[: self._count]
        return points[_first_from(points, self.now_s - span_s) :]

    def between(self, start_s: float, end_s: float) -> Points:
        points = self._points[: self._count]
        return points[_first_from(points, start_s) : _first_from(points, end_s + self.step_s)]

    def frozen(self) -> "History":
        """Return a copy for a paused view, to which nothing more is added."""
        frozen = copy.copy(self)
        frozen._points = self.last(self.kept_s).copy()
        frozen._count = len(frozen._points)
        return frozen

    def newest(self, count: int) -> Points:
        return self._points[max(self._count - count, 0) : self._count]

    def _add_step(self, time_s: float, pitches: dict[int, tuple[float, float, float]]) -> list[Point]:
        earlier = self._before if time_s < self.now_s + 1.5 * self.step_s else {}
        self.now_s, self._before = time_s, {}
        colours = self._palette.follow(self._scale * time_s, {track: pitch[0] for track, pitch in pitches.items()})
        for track, (midi_key, hnr_db, snr_db) in pitches.items():
            colour, age_s, midi_key_before, before_db = colours[track], 0.0, midi_key, hnr_db
            if before := earlier.get(track):
                age_s = before.age_s + self._scale * self.step_s
                midi_key_before, before_db = before.midi_key, before.hnr_db
                if colour != before.colour:
                    recent = self.last(min(age_s, HANDOVER_S) / self._scale + self.step_s / 2)
                    recent["colour"][recent["track"] == track] = colour
                    self.recoloured += 1
            hnr_db = before_db + self._hnr_gain * (hnr_db - before_db)
            self._append(Point(time_s, age_s, track, colour, midi_key, midi_key_before, hnr_db, before_db, snr_db))
        return list(self._before.values())

    def _append(self, point: Point) -> None:
        if self._count == len(self._points):
            self._count //= 2
            self._points[: self._count] = self._points[self._count :]
        self._points[self._count] = self._before[point.track] = point
        self._count, self.added = self._count + 1, self.added + 1


@entry
def _first_from(points: Points, time_s: float) -> int:
    """Return the index of the first point at or after `time_s`. NumPy's search would first copy all the times."""
    low, high = 0, len(points)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if points[middle]["time_s"] < time_s else (low, middle)
    return low
