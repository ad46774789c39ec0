"""The zoom of the pitch axis. It zooms out at once, zooms in only after a while, and glides in both directions.

It comes to rest only where every labelled note lies in the middle of a row, level with its label and grid line. With
fewer rows than semitones, the commonly sung notes take a row each, as on a stave, with the rest spaced evenly between.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..vector.compiled import inline
from ..vector.lanes import Doubles
from .history import History, Points

NARROWEST = 10.0  # the least span, in semitones
MARGIN = 2.0  # semitones above and below the pitches
BLIP_S = 0.08  # a shorter track does not move the axis
ZOOM_IN_SHARE = 0.65  # zoom in once the pitches have needed less than this share of the span
PATIENCE_S = 1.5  # for this long
AIM_EVERY_S, GLIDE_S = 0.1, 0.2

_ALL, _NATURALS = tuple(range(12)), (0, 2, 4, 5, 7, 9, 11)


class Scale(NamedTuple):
    rows: int  # to the octave
    labelled: tuple[int, ...]  # the pitch classes that get a label

    @property
    def heights(self) -> Doubles:
        """The heights of the thirteen notes from C to C, on a scale where an octave is 12 high."""
        even = _ALL if self.rows % 12 == 0 else self.labelled
        return np.interp(np.arange(13), (*even, 12), np.linspace(0, 12, len(even) + 1))

    def height(self, midi_key: float) -> float:
        key, heights = math.floor(midi_key), _heights_of(self)
        below, above = heights[key % 12], heights[key % 12 + 1]
        return key - key % 12 + below + (midi_key - key) * (above - below)


@functools.cache
def _heights_of(scale: Scale) -> list[float]:
    return list(scale.heights.tolist())


SCALES = (
    *(Scale(12 * rows, _ALL) for rows in (16, 12, 8, 6, 5, 4, 3, 2)),
    Scale(12, _NATURALS),
    *(Scale(len(notes), notes) for notes in (_NATURALS, (0, 2, 4, 7, 9), (0, 4, 7), (0, 7), (0,))),
)


@inline
def height_of(midi_key: float, heights: Doubles) -> float:
    """Return a pitch's height as `Scale.height` does, but within a kernel."""
    key = math.floor(midi_key)
    below, above = heights[key % 12], heights[key % 12 + 1]
    return float(key - key % 12 + below + (midi_key - key) * (above - below))


class Zoom:
    """The state of the pitch axis. `low` and `high` are the plot's edges, as heights on the `scale`."""

    def __init__(self, low: float, high: float, always: tuple[float, ...]) -> None:
        """Start with the whole range, from `low` to `high`. The MIDI keys in `always` stay in view."""
        self._limits = self._wanted = self._goal = self.low, self.high = low, high
        self._always, self._rows = always, 0
        self._now_s = self._aimed_s = self._snug_s = 0.0
        self.scale = SCALES[-1]

    def follow(self, history: History, span_s: float, rows: int, also: list[float]) -> None:
        """Move the axis towards the pitches of the last `span_s`, and the further MIDI keys in `also`."""
        now_s = history.now_s
        self.fit(rows)
        if now_s >= self._aimed_s + AIM_EVERY_S:
            self._aimed_s, midi_keys = now_s, _lasting(history.last(span_s), history.step_s)
            if extremes := [*also, *((midi_keys.min(), midi_keys.max()) if len(midi_keys) else ())]:
                self._aim(min((*extremes, *self._always)), max((*extremes, *self._always)), now_s)
        if (self.low, self.high) != self._goal:
            (low, high), share = self._goal, 1 - math.exp(-(now_s - self._now_s) / GLIDE_S)
            self.low, self.high = self.low + share * (low - self.low), self.high + share * (high - self.high)
            if max(abs(low - self.low), abs(high - self.high)) < (high - low) / rows / 4:  # less than a dot
                self.low, self.high = self._goal
        self._now_s = now_s

    def hurry(self) -> None:
        """Zoom in on what comes next without waiting, as for a new round of a tune."""
        self._snug_s = -math.inf

    def fit(self, rows: int) -> None:
        if rows != self._rows:
            self._rows = rows
            self._jump(*self._wanted)

    def show(self, points: Points, step_s: float, closer: int) -> int:
        """Fit a paused view to these points, and then zoom in by `closer` scales around the middle point.

        It zooms out no further than to the whole range. Return by how many scales it did zoom in.
        """
        midi_keys = _lasting(points, step_s)
        if len(midi_keys):
            spare = max(NARROWEST - np.ptp(midi_keys), 2 * MARGIN) / 2
            self._wanted = midi_keys.min() - spare, midi_keys.max() + spare
        wanted = self._wanted
        self._jump(*self._limits)
        widest = SCALES.index(self.scale)
        self._jump(*wanted)
        fitted = SCALES.index(self.scale)
        chosen = min(max(fitted - closer, 0), max(widest, fitted))
        if fitted < chosen == widest:
            self._jump(*self._limits)
            self._wanted = wanted
        elif chosen != fitted:
            middle = midi_keys[len(midi_keys) // 2] if closer > 0 and len(midi_keys) else sum(wanted) / 2
            row = round(SCALES[chosen].height(round(middle)) * SCALES[chosen].rows / 12)
            self._settle_on(SCALES[chosen], row, row)
            self.low, self.high = self._goal
        return fitted - chosen

    def _jump(self, low: float, high: float) -> None:
        self._want(low, high)
        self.low, self.high = self._goal

    def _aim(self, lowest: float, highest: float, now_s: float) -> None:
        (low, high), floor, ceiling = self._wanted, min(self._limits[0], lowest), max(self._limits[1], highest)
        size = min(max(highest - lowest + 2 * MARGIN, NARROWEST), ceiling - floor)
        if size > ZOOM_IN_SHARE * (high - low):
            self._snug_s = now_s
        if now_s > self._snug_s + PATIENCE_S:
            low = min(max((lowest + highest - size) / 2, floor), ceiling - size)
            self._want(low, low + size)
        elif self.scale.height(lowest) < self._goal[0] + 0.5 or self.scale.height(highest) > self._goal[1] - 0.5:
            self._want(max(min(low, lowest - MARGIN), floor), min(max(high, highest + MARGIN), ceiling))

    def _want(self, low: float, high: float) -> None:
        """Aim for the finest scale that holds these notes."""
        self._wanted = self._goal = low, high
        for self.scale in SCALES:
            first, last = (round(self.scale.height(end) * self.scale.rows / 12) for end in (low, high))
            if last - first < self._rows:
                return self._settle_on(self.scale, first, last)

    def _settle_on(self, scale: Scale, first: int, last: int) -> None:
        """Aim for this scale, with the rows from `first` to `last` centred. Rows count up from MIDI key 0."""
        bottom = first - (self._rows - (last + 1 - first)) // 2 - 0.5
        self.scale, self._goal = scale, (12 * bottom / scale.rows, 12 * (bottom + self._rows) / scale.rows)


def _lasting(points: Points, step_s: float) -> Doubles:
    return np.asarray(points["midi_key"][points["age_s"] + step_s >= BLIP_S])
