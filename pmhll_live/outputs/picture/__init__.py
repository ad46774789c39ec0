"""The PNG export: the tracks over a spectrogram with their HNR below, or a take against its tune."""

import warnings
from pathlib import Path

import matplotlib

from ...text import printable
from ..tracked import Origin, Tracked
from . import against_tune, drawing
from .spectrogram import Spectrogram
from .traces import Traces

LONGEST_TITLE = 100  # characters
POINTS_AT_ONCE = 2000  # per chunk of a line, since drawing takes memory for every pixel that a chunk crosses


class PictureWriter:
    def __init__(self, path: Path, origin: Origin) -> None:
        self._path, self._origin = path, origin
        self._spectrogram, self._traces = Spectrogram(origin.rate_hz, origin.settings), Traces(origin.settings)

    def add(self, tracked: Tracked) -> None:
        self._spectrogram.add(tracked.mono)
        self._traces.add(self._origin.aligned(tracked.rows))

    def finish(self, duration_s: float) -> None:
        origin, assessment, title = self._origin, self._origin.book.assessment, printable(self._origin.name)
        title = title if len(title) <= LONGEST_TITLE else "…" + title[-LONGEST_TITLE:]
        if assessment and not assessment.doubt:
            figure = against_tune.figure_of(assessment, self._traces, title, origin.settings.a4_hz)
        else:
            self._spectrogram.finish()
            title += "\nNo score: the marks are against the nearest keys, not the tune." * bool(assessment)
            figure = drawing.figure_of(self._traces, self._spectrogram, title, origin)
        with warnings.catch_warnings(), matplotlib.rc_context({"agg.path.chunksize": POINTS_AT_ONCE}):
            warnings.filterwarnings("ignore", category=UserWarning)  # about a title that the font or page cannot hold
            figure.savefig(self._path, format="png", dpi=130)
