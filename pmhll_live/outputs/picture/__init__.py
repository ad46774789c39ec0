"""The PNG export: the tracks over a spectrogram, with their HNR below."""

from pathlib import Path

from ..tracked import Origin, Tracked
from .drawing import draw
from .spectrogram import Spectrogram
from .traces import Traces


class PictureWriter:
    def __init__(self, path: Path, origin: Origin) -> None:
        self._path, self._origin = path, origin
        self._spectrogram, self._traces = Spectrogram(origin.rate_hz, origin.settings), Traces(origin.settings)

    def add(self, tracked: Tracked) -> None:
        self._spectrogram.add(tracked.mono)
        self._traces.add(self._origin.aligned(tracked.rows))

    def finish(self, duration_s: float) -> None:
        self._spectrogram.finish()
        draw(self._path, self._traces, self._spectrogram, self._origin)
