"""The harmonic and the residual export, as float WAV, which no level can clip."""

import numpy as np

from .recorder import Recorder
from .tracked import Tracked


class SoundWriter:
    """Of one of `Tracked.sounds`."""

    def __init__(self, file: Recorder, index: int) -> None:
        self._file, self._index, self._written = file, index, 0

    def add(self, tracked: Tracked) -> None:
        sound = tracked.sounds[self._index]
        self._file.write(sound[:, np.newaxis], self._written)
        self._written += len(sound)

    def finish(self, duration_s: float) -> None:
        """The file is valid at every moment."""
