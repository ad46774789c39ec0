"""The harmonic and the residual export, as float WAV, which no level can clip."""

import dataclasses

import numpy as np

from ..settings import Settings
from ..tracking.frames import Rows
from ..tracking.separator import Separator
from ..vector.lanes import Floats
from .recorder import Recorder


class SoundWriter:
    """The separator tracks the audio again, at a hop of its own: the log's rows may be a minute apart."""

    def __init__(self, harmonic: Recorder | None, residual: Recorder | None, rate_hz: int, settings: Settings) -> None:
        self._files, self._written = (harmonic, residual), 0
        self._separator = Separator(rate_hz, dataclasses.replace(settings, channel=None))

    def add(self, mono: Floats, rows: Rows) -> None:
        self._write(self._separator.process(mono))

    def finish(self) -> None:
        self._write(self._separator.flush())

    def _write(self, sounds: tuple[Floats, Floats]) -> None:
        for file, sound in zip(self._files, sounds, strict=True):
            if file:
                file.write(sound[:, np.newaxis], self._written)
        self._written += len(sounds[0])
