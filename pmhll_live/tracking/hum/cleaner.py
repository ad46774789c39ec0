"""Removes the mains hum from a recording, each channel by itself.

Latency does not matter here. So hum counts only once it has been steady for longer than most notes are, and the start
of the recording, where the model would still be converging, is processed backwards in time.
"""

import numpy as np

from ...vector.lanes import Floats
from ..front.samples import repaired
from .finder import BEST_LAG_S, Found, HumFinder, top_hz_at

HEAD_S = 16.0  # this much of the start is also processed backwards, and the first half of that result is used
PATIENCE_S = 2.0  # for how long hum must have been steady
LARGEST_PATIENCE = 0.1  # or for this share of a short recording, if that is less
SEAM_S = 0.05  # the cross-fade from the backward result to the forward one


class Dehummer:
    """Cleans [sample, channel] audio. A channel without hum comes out bit for bit, if its samples are finite."""

    def __init__(self, rate_hz: int, channels: int, mains: str | int) -> None:
        """`mains` is 50, 60 or "auto"."""
        self._rate_hz, self._channels, self._mains = rate_hz, channels, mains
        self._owed, self._owed_samples = [np.zeros((0, channels), np.float32)], 0
        self._finders: list[HumFinder] = []
        self._backward_finders: list[HumFinder] = []

    def process(self, frames: Floats, last: bool = False) -> Floats:
        if len(frames):
            self._owed.append(repaired(frames)[0].copy())
            self._owed_samples += len(frames)
        if not (self._finders or last or self._owed_samples >= HEAD_S * self._rate_hz):
            return self._owed[0]
        owed = np.concatenate(self._owed)
        hum = _hum_of(self._finders, owed[len(self._owed[0]) :], last) if self._finders else self._begin(owed, last)
        self._owed = [owed[len(hum) :].copy()]
        return owed[: len(hum)] - hum

    def found(self) -> list[Found | None]:
        """Return what was found in each channel, or None for one without hum."""
        pairs = zip(self._finders, self._backward_finders, strict=True)
        return [forwards.found() or backwards.found() for forwards, backwards in pairs]

    def _begin(self, frames: Floats, last: bool) -> Floats:
        head = frames[: round(HEAD_S * self._rate_hz)]
        patience_s = min(PATIENCE_S, LARGEST_PATIENCE * len(head) / self._rate_hz)
        self._finders, self._backward_finders = (self._new_finders(patience_s) for _ in range(2))
        hum, early = _hum_of(self._finders, frames, last), _hum_of(self._backward_finders, head[::-1], True)[::-1]
        half = len(head) // 2
        weights = np.minimum(np.arange(half, 0, -1, dtype=np.float32) / np.float32(SEAM_S * self._rate_hz), 1)
        hum[:half] += weights[:, None] * (early[:half] - hum[:half])
        return hum

    def _new_finders(self, patience_s: float) -> list[HumFinder]:
        top_hz = top_hz_at(self._rate_hz)
        return [HumFinder(self._mains, self._rate_hz, top_hz, BEST_LAG_S, patience_s) for _ in range(self._channels)]


def _hum_of(finders: list[HumFinder], frames: Floats, last: bool) -> Floats:
    hums = [finder.process(channel) for finder, channel in zip(finders, frames.T, strict=True)]
    if last:
        hums = [np.concatenate((hum, finder.flush())) for finder, hum in zip(finders, hums, strict=True)]
    return np.column_stack(hums)
