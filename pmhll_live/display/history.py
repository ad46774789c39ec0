"""The last minute of pitches, ready to draw."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..notes import number_of
from ..palette import Palette
from ..settings import Settings
from ..tracking.frames import Rows

SPANS_S = (2, 5, 10, 30, 60)
FINEST_MS = 10  # no terminal shows more
HNR_SMOOTHING_S = 0.04  # a loop's HNR ripples with its dither

POINT = np.dtype(
    [
        ("time_s", "f8"),
        ("step", "i8"),
        ("track", "i8"),
        ("number", "f8"),
        ("hnr_db", "f8"),
        ("snr_db", "f8"),
        ("colour", "i8"),
    ]
)
Points = NDArray[Any]


class History:
    def __init__(self, settings: Settings) -> None:
        self._a4_hz, self._hop_s = settings.a4_hz, settings.hop_ms / 1000
        self._hops_per_step = math.ceil(FINEST_MS / settings.hop_ms)
        self.step_s = self._hops_per_step * self._hop_s
        self._points = np.zeros(2 * settings.voices * (math.ceil(SPANS_S[-1] / self.step_s) + 1), POINT)
        self._count = 0
        self._palette = Palette()
        self._hnrs: dict[int, tuple[int, float]] = {}  # by colour: the track, and its smoothed HNR
        self._hnr_gain = 1 - math.exp(-self.step_s / HNR_SMOOTHING_S)
        self.now_s = 0.0

    def add(self, rows: Rows) -> None:
        for time_s, track, f0_hz, hnr_db, snr_db, _, _ in rows.tolist():
            step, between = divmod(round(time_s / self._hop_s), self._hops_per_step)
            self.now_s = self.now_s if between else time_s
            if track and not between:
                if self._count == len(self._points):
                    self._count //= 2
                    self._points[: self._count] = self._points[self._count :]
                colour = self._palette.colour(track, time_s)
                before_track, before_db = self._hnrs.get(colour, (0, 0.0))
                if before_track == track:
                    hnr_db = before_db + self._hnr_gain * (hnr_db - before_db)
                self._hnrs[colour] = track, hnr_db
                self._points[self._count] = time_s, step, track, number_of(f0_hz, self._a4_hz), hnr_db, snr_db, colour
                self._count += 1

    def last(self, span_s: float) -> Points:
        points = self._points[: self._count]
        return points[np.searchsorted(points["time_s"], self.now_s - span_s) :]
