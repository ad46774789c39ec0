"""Removes the mains hum from a recording, each channel by itself.

Latency does not matter here. So hum counts only once it has been steady for longer than most notes are, and the start
of the recording, where the model would still be converging, is processed backwards in time. What is found is then
bounded by what the seconds before and after it show.
"""

import math

import numpy as np

from ...vector.lanes import Floats
from ..front.samples import repaired
from .bound import HumBound
from .finder import BEST_LAG_S, Found, HumFinder, top_hz_at
from .remover import Seeking

HEAD_S = 16.0  # this much of the start is also processed backwards, and the first half of that result is used
PATIENCE_S = 2.0  # for how long hum must have been steady
LARGEST_PATIENCE = 0.1  # or for this share of a short recording, if that is less
SEAM_S = 0.05  # the cross-fade from the backward result to the forward one


class Dehummer:
    """Cleans [sample, channel] audio. A channel without hum comes out bit for bit, if its samples are finite."""

    def __init__(self, rate_hz: int, channels: int, mains: str | int) -> None:
        """`mains` is 50, 60 or "auto"."""
        self._rate_hz, self._channels, self._mains = rate_hz, channels, mains
        self._owed = [np.zeros((0, channels), np.float32)]  # the audio whose hum the finders have not returned
        self._samples = 0
        self._finders: list[HumFinder] = []
        self._backward_finders: list[HumFinder] = []
        self._bounds = [HumBound(rate_hz) for _ in range(channels)]
        self._unbounded = list[Floats]()  # the audio whose hum the bounds have not returned
        self._energies, self._hum_samples = np.zeros(channels), np.zeros(channels)  # of what was subtracted

    def process(self, frames: Floats, last: bool = False) -> Floats:
        if len(frames):
            self._owed.append(repaired(frames)[0].copy())
            self._samples += len(frames)
        if not (self._finders or last or self._samples >= HEAD_S * self._rate_hz):
            return self._owed[0]
        owed = np.concatenate(self._owed)
        hum = _hum_of(self._finders, owed[len(self._owed[0]) :], last) if self._finders else self._begin(owed, last)
        self._owed = [owed[len(hum) :].copy()]
        return self._subtract(owed[: len(hum)], hum, last)

    def found(self) -> list[Found | None]:
        """Return what was taken out of each channel, or None for one without hum."""
        pairs = zip(self._finders, self._backward_finders, strict=True)
        found = (forwards.found() or backwards.found() for forwards, backwards in pairs)
        return [
            one._replace(level_dbfs=10 * math.log10(energy / samples)) if one and energy else None
            for one, energy, samples in zip(found, self._energies, self._hum_samples, strict=True)
        ]

    def _subtract(self, frames: Floats, estimate: Floats, last: bool) -> Floats:
        """Bound the frames' estimated hum, and return the audio, from earlier calls on, that is now clean."""
        channels = zip(self._bounds, frames.T, estimate.T, strict=True)
        hum = np.column_stack([bound.process(audio, own, last) for bound, audio, own in channels])
        self._unbounded.append(frames)
        if not len(hum):
            return hum
        audio = np.concatenate(self._unbounded)
        self._unbounded = [audio[len(hum) :].copy()]
        self._energies += np.square(hum, dtype=np.float64).sum(axis=0)
        self._hum_samples += np.count_nonzero(hum, axis=0)
        return audio[: len(hum)] - hum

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
        top_hz, seeking = top_hz_at(self._rate_hz), Seeking(patience_s=patience_s, holds_on=True)
        return [HumFinder(self._mains, self._rate_hz, top_hz, BEST_LAG_S, seeking) for _ in range(self._channels)]


def _hum_of(finders: list[HumFinder], frames: Floats, last: bool) -> Floats:
    hums = [finder.process(channel) for finder, channel in zip(finders, frames.T, strict=True)]
    if last:
        hums = [np.concatenate((hum, finder.flush())) for finder, hum in zip(finders, hums, strict=True)]
    return np.column_stack(hums)
