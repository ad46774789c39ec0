"""The pitch axis: it makes room at once, closes in only after a while, and glides either way.

It comes to rest only where every labelled note lies in the middle of a row, on its label and its line.
"""

import math

from .history import History

NARROWEST, MARGIN = 10.0, 2.0  # semitones
BLIP_S = 0.08  # a shorter track does not move the axis
ROOMY, PATIENCE_S = 0.65, 1.5  # close in once the pitches have needed less than this share for this long
AIM_EVERY_S, GLIDE_S = 0.1, 0.2

# By rows to the octave, the pitch classes to label.
_ALL, _NATURALS, _PENTATONIC = tuple(range(12)), (0, 2, 4, 5, 7, 9, 11), (0, 2, 4, 7, 9)
SCALES = {
    **dict.fromkeys((96, 72, 60, 48, 36), _ALL),
    30: _ALL[::2],
    24: _NATURALS,
    18: _ALL[::2],
    16: _ALL[::3],
    12: _PENTATONIC,
    9: _ALL[::4],
    8: _ALL[::3],
    6: _ALL[::4],
    4: _ALL[::6],
    **dict.fromkeys((3, 2, 1), (0,)),
}


class Zoom:
    """`low` and `high` are the note numbers at the plot's edges, and `labelled` the pitch classes that get a line."""

    def __init__(self, low: float, high: float, always: tuple[float, ...]) -> None:
        """From the whole range; the notes in `always` stay in view."""
        self._limits = self._wanted = self._goal = self.low, self.high = low, high
        self._always, self._rows = always, 0
        self._now_s = self._aimed_s = self._snug_s = 0.0
        self.labelled: tuple[int, ...] = ()

    def follow(self, history: History, span_s: float, rows: int) -> None:
        now_s = history.now_s
        if rows != self._rows:
            self._rows = rows
            self._want(*self._wanted)
            self.low, self.high = self._goal
        if now_s >= self._aimed_s + AIM_EVERY_S:
            self._aimed_s, points = now_s, history.last(span_s)
            numbers = points["number"][points["age_s"] + history.step_s >= BLIP_S]
            if len(numbers):
                self._aim(min((numbers.min(), *self._always)), max((numbers.max(), *self._always)), now_s)
        if (self.low, self.high) != self._goal:
            (low, high), share = self._goal, 1 - math.exp(-(now_s - self._now_s) / GLIDE_S)
            self.low, self.high = self.low + share * (low - self.low), self.high + share * (high - self.high)
            if max(abs(low - self.low), abs(high - self.high)) < (high - low) / rows / 4:  # less than a dot
                self.low, self.high = self._goal
        self._now_s = now_s

    def _aim(self, lowest: float, highest: float, now_s: float) -> None:
        (floor, ceiling), (low, high) = self._limits, self._wanted
        size = min(max(highest - lowest + 2 * MARGIN, NARROWEST), ceiling - floor)
        if size > ROOMY * (high - low):
            self._snug_s = now_s
        if now_s > self._snug_s + PATIENCE_S:
            low = min(max((lowest + highest - size) / 2, floor), ceiling - size)
            self._want(low, low + size)
        elif lowest < self._goal[0] + 0.5 or highest > self._goal[1] - 0.5:
            self._want(max(min(low, lowest - MARGIN), floor), min(max(high, highest + MARGIN), ceiling))

    def _want(self, low: float, high: float) -> None:
        """Aim for the finest scale that holds these notes."""
        self._wanted = self._goal = low, high
        self.labelled = (0,)
        for per_octave, labelled in SCALES.items():
            first, last = round(low * per_octave / 12), round(high * per_octave / 12)  # rows, counted up from note 0
            if (spare := self._rows - (last + 1 - first)) >= 0:
                bottom = first - spare // 2 - 0.5
                self._goal, self.labelled = (
                    (12 * bottom / per_octave, 12 * (bottom + self._rows) / per_octave),
                    labelled,
                )
                return
