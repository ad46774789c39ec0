"""Lays the rounds of a tune on a live run's clock."""

import math
from typing import NamedTuple

import numpy as np

from ...vector.lanes import Floats
from .tune_sound import TuneSound

FADE_S = 0.15  # from one entry to the next
AHEAD_S = 0.08  # a tune is known beforehand, so it is written this early, and a late callback makes no gap in it
KEPT_S = 60  # an entry is kept for this long after its end, since the search for an echo may lag


class _Entry(NamedTuple):
    from_s: float
    sound: TuneSound | None
    zero: int  # the sample at which its count-in begins
    part_gain: float


class TunePlayer:
    """One thread changes what is played, always from a time that is yet to come. Any thread may call `between`."""

    def __init__(self, rate_hz: int) -> None:
        self.rate_hz = rate_hz
        self._entries: tuple[_Entry, ...] = (_Entry(-math.inf, None, 0, 1.0),)  # replaced as a whole

    def play(self, sound: TuneSound | None, from_s: float, part_gain: float) -> None:
        """Begin a round, or silence, at this time. It replaces whatever was to come from then on."""
        earlier = [entry for entry in self._entries if entry.from_s < from_s]
        self._keep([*earlier, _Entry(from_s, sound, round(from_s * self.rate_hz), part_gain)], from_s)

    def set_part_gain(self, part_gain: float, from_s: float) -> None:
        earlier = [entry for entry in self._entries if entry.from_s < from_s]
        later = earlier[-1]._replace(from_s=from_s), *self._entries[len(earlier) :]
        self._keep([*earlier, *(entry._replace(part_gain=part_gain) for entry in later)], from_s)

    def between(self, start_s: float, end_s: float) -> Floats:
        entries, rate_hz = self._entries, self.rate_hz
        first, end = round(start_s * rate_hz), round(end_s * rate_hz)
        mix = np.zeros(end - first, np.float32)
        for entry, until_s in zip(entries, [*(entry.from_s for entry in entries[1:]), math.inf], strict=True):
            if entry.sound and entry.from_s < end_s and start_s < until_s + FADE_S:
                own_s = (first - entry.zero) / rate_hz, (end - entry.zero) / rate_hz
                sound = entry.sound.between(*own_s, entry.part_gain)
                if start_s < entry.from_s + FADE_S or until_s < end_s:
                    times_s = np.arange(first, end) / rate_hz
                    risen, fallen = (np.clip((times_s - at_s) / FADE_S, 0, 1) for at_s in (entry.from_s, until_s))
                    sound *= risen - fallen
                mix += sound
        return mix

    def _keep(self, entries: list[_Entry], now_s: float) -> None:
        old = sum(entry.from_s < now_s - KEPT_S for entry in entries)
        self._entries = tuple(entries[max(old - 1, 0) :])
