"""The pitch axis: it makes room at once, closes in only after a while, and glides either way."""

import math

import numpy as np

from .history import Points

NARROWEST, MARGIN = 12.0, 2.5  # semitones
BLIP_S = 0.08  # a shorter track does not move the axis
ROOMY, PATIENCE_S = 0.65, 1.5  # close in once the pitches have needed less than this share for this long
GLIDE_S = 0.15


class Zoom:
    """`low` and `high` are note numbers."""

    def __init__(self, low: float, high: float, always: tuple[float, ...]) -> None:
        """From the whole range; the notes in `always` stay in view."""
        self._limits = self._goal = self.low, self.high = low - 0.5, high + 0.5
        self._always = always
        self._now_s = self._snug_s = 0.0

    def follow(self, points: Points, now_s: float, step_s: float) -> None:
        if len(points):
            tracks = points["track"] - points["track"].min()
            numbers = points["number"][np.bincount(tracks)[tracks] * step_s >= BLIP_S]
            if len(numbers):
                self._aim(min((numbers.min(), *self._always)), max((numbers.max(), *self._always)), now_s)
        share = 1 - math.exp(-(now_s - self._now_s) / GLIDE_S)
        self.low, self.high = (
            goal if abs(goal - edge) < 0.02 else edge + share * (goal - edge)
            for edge, goal in zip((self.low, self.high), self._goal, strict=True)
        )
        self._now_s = now_s

    def _aim(self, lowest: float, highest: float, now_s: float) -> None:
        (floor, ceiling), (low, high) = self._limits, self._goal
        size = min(max(highest - lowest + 2 * MARGIN, NARROWEST), ceiling - floor)
        if size > ROOMY * (high - low):
            self._snug_s = now_s
        if now_s > self._snug_s + PATIENCE_S:
            low = min(max((lowest + highest - size) / 2, floor), ceiling - size)
            self._goal = low, low + size
        else:
            low = max(lowest - MARGIN, floor) if lowest < low + 0.5 else low
            self._goal = low, min(highest + MARGIN, ceiling) if highest > high - 0.5 else high
