"""The PNG export: the tracks over a spectrogram with their HNR below, or a take against its tune."""

from pathlib import Path

from ..tracked import Origin, Tracked
from . import against_tune, drawing
from .saving import save, title_of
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
        origin, assessment, title = self._origin, self._origin.book.assessment, title_of(self._origin.name)
        title += f"\nNote names: {title_of(origin.naming.caption)}" * bool(origin.naming.caption and not assessment)
        if assessment and not assessment.doubt:
            figure = against_tune.figure_of(assessment, self._traces, title, origin)
        else:
            self._spectrogram.finish()
            title += "\nNo score: the marks are against the nearest keys, not the tune." * bool(assessment)
            figure = drawing.figure_of(self._traces, self._spectrogram, title, origin)
        save(figure, self._path)
