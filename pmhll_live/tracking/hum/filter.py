"""Removes the same hum as the tracker does, but at the input's rate, by running a second remover."""

import numpy as np

from ...vector.compiled import entry
from ...vector.lanes import Floats
from ...vector.pinned import Pinned
from .remover import FILLED, Remover, give_mains, take_out


class HumFilter:
    def __init__(self, remover: Remover) -> None:
        self._remover = Pinned(remover)

    @property
    def room(self) -> int:
        """The number of samples left in the current frame. A change of `mains_hz` takes effect only at its end."""
        return int(self._remover.value.frame - self._remover.value.counts[FILLED])

    def process(self, mono: Floats, mains_hz: int | None) -> Floats:
        """Return a copy of the block without the hum of `mains_hz`."""
        give_mains(self._remover.value, mains_hz)
        samples = np.array(mono, np.float32)
        _take_out_of_frames(self._remover, samples)
        return samples


@entry
def _take_out_of_frames(pinned: Pinned[Remover], samples: Floats) -> None:
    remover, done = pinned.value, 0
    while done < len(samples):
        end = done + remover.frame - remover.counts[FILLED]
        take_out(remover, samples[done:end])
        done = end
