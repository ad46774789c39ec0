"""The hum that the tracker takes out, at the input's rate: the remover that runs in front of the bank, once more."""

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
        """Samples until the frame ends. Only then does it matter which mains is to be taken out."""
        return int(self._remover.value.frame - self._remover.value.counts[FILLED])

    def process(self, mono: Floats, mains_hz: int | None) -> Floats:
        """Without the hum of that mains."""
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
