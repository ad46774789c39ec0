"""The mains hum in the input, over its whole band: the remover that runs in front of the bank, at the input's rate."""

import numpy as np

from ...vector.compiled import entry
from ...vector.lanes import Floats, aligned_zeros, padded
from ...vector.pinned import Pinned
from ..hum.mains import foretell
from ..hum.remover import CHOSEN, FILLED, NEITHER, Remover, give_mains, take_out


class HumFilter:
    def __init__(self, remover: Remover) -> None:
        self._remover = Pinned(remover)
        self._before_start = remover.late  # samples of the forecast that lie in front of the input

    @property
    def room(self) -> int:
        """Samples until the frame ends. Only then does it matter which mains is to be taken out."""
        return int(self._remover.value.frame - self._remover.value.counts[FILLED])

    def follow(self, mains_hz: int | None) -> None:
        give_mains(self._remover.value, mains_hz)

    def process(self, mono: Floats) -> Floats:
        """The hum, from the input's first sample on. It trails the input if the remover is late."""
        samples = np.array(mono, np.float32)
        _take_out_of_frames(self._remover, samples)
        return self._from_start(mono - samples)

    def flush(self) -> Floats:
        """The hum by which it trails."""
        hum = aligned_zeros(padded(self._remover.value.late))
        _foretell_rest(self._remover, hum)
        return self._from_start(hum[: self._remover.value.late])

    def _from_start(self, hum: Floats) -> Floats:
        skipped = min(self._before_start, len(hum))
        self._before_start -= skipped
        return hum[skipped:]


@entry
def _take_out_of_frames(pinned: Pinned[Remover], samples: Floats) -> None:
    remover, done = pinned.value, 0
    while done < len(samples):
        end = done + remover.frame - remover.counts[FILLED]
        take_out(remover, samples[done:end])
        done = end


@entry
def _foretell_rest(pinned: Pinned[Remover], hum: Floats) -> None:
    remover = pinned.value
    if remover.counts[CHOSEN] != NEITHER:
        foretell(remover.models[remover.counts[CHOSEN]], hum, remover.late - remover.counts[FILLED])
