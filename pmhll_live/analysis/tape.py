"""A buffer of the analysed channel at the input's rate, for work that needs a row and the audio that it describes."""

import math
from collections.abc import Sequence

import numpy as np

from ..tracking.frames import LATEST_S
from ..vector.lanes import Floats


class Tape:
    """The recent audio. `samples[0]` is sample number `first` of the input, and all before the input is silence."""

    def __init__(self, rate_hz: int, reach_s: float) -> None:
        """Keep the last block, and `reach_s` of audio before the `time_s` of any row that may come with it."""
        self._kept = math.ceil((reach_s + LATEST_S) * rate_hz)
        self.restart(0)

    def restart(self, first_sample: int) -> None:
        """Forget all audio so far. The next block begins with this sample."""
        self.samples, self.first = np.zeros(self._kept, np.float32), first_sample - self._kept

    @property
    def end(self) -> int:
        """The number of the next sample to come."""
        return self.first + len(self.samples)

    def add(self, mono: Floats) -> None:
        self.first = self.end - self._kept
        self.samples = np.concatenate((self.samples[-self._kept :], mono))

    def pass_over(self, mono: Floats, ends: Sequence[int], size: int) -> list[Floats]:
        """Return the windows that end before these samples, and keep only the block's end: most of it is not copied."""
        seam, before = np.concatenate((self.samples[-self._kept :], mono[:size])), self.end
        stops = [end - before for end in ends]
        windows = [mono[stop - size : stop] if stop >= size else seam[: self._kept + stop][-size:] for stop in stops]
        self.samples = np.concatenate((self.samples, mono[-self._kept :]))[-self._kept :]
        self.first = before + len(mono) - self._kept
        return windows
