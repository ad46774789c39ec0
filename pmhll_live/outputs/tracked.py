"""What the pipeline hands to the exports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ..settings import Settings
from ..tracking.frames import Rows
from ..vector.lanes import Floats
from .note_book import NoteBook

if TYPE_CHECKING:
    from ..analysis.notes.score import Note
    from ..analysis.notes.sounding import Moment


@dataclass(frozen=True)
class Origin:
    """What the audio and the rows come from."""

    name: str
    rate_hz: int
    settings: Settings
    delay_s: float  # a row describes the sound this long before its `time_s`
    channels: int = 1
    tempo_bpm: float = 120.0
    target_hz: tuple[float, float] | None = None
    is_speech: bool = False
    book: NoteBook = field(default_factory=lambda: NoteBook(None))  # the pipeline fills it

    def aligned(self, rows: Rows) -> Rows:
        """With that delay taken out, so that they line up with the audio."""
        rows = rows[rows["time_s"] >= self.delay_s]
        rows["time_s"] -= self.delay_s
        return rows


class Tracked(NamedTuple):
    """One block, and what it has settled. That may be of earlier blocks, and any part may be empty."""

    mono: Floats  # the analysed channel, at the input's rate
    rows: Rows  # the log's, in whole hops
    raw_rows: Rows
    sounds: tuple[Floats, ...] = ()  # the harmonic part and the residual
    dehummed: Floats | None = None  # [sample, channel]
    notes: Sequence["Note"] = ()
    softest_note_dbfs: float = -math.inf  # that is no faint background, by all that has been heard so far
    moments: Sequence["Moment"] = ()  # of live notes

    def sound(self, kind: str) -> Floats:
        """[sample, channel]. Any kind but the exported ones is the analysed channel."""
        if kind == "dehummed" and self.dehummed is not None:
            return self.dehummed
        return dict(zip(("harmonic", "residual"), self.sounds, strict=False)).get(kind, self.mono)[:, None]
