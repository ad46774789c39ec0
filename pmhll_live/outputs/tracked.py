"""What the pipeline hands to the exports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ..music.naming import PLAIN, Naming
from ..settings import Settings
from ..text import more_decimals
from ..tracking.frames import Rows
from ..vector.lanes import Floats
from .note_book import NoteBook

if TYPE_CHECKING:
    from ..analysis.image import StabilizedImage
    from ..analysis.notes.score import Note
    from ..analysis.notes.sounding import Moment


@dataclass(frozen=True)
class Origin:
    """What an export knows of its recording, and of the settings that it is tracked with."""

    name: str
    rate_hz: int
    settings: Settings
    delay_s: float  # a row describes the sound this long before its `time_s`
    channels: int = 1
    tempo_bpm: float = 120.0
    target_hz: tuple[float, float] | None = None
    is_speech: bool = False
    book: NoteBook = field(default_factory=lambda: NoteBook(None))  # the pipeline fills it
    first_sample: int = 0  # of the recording, with which the first block begins
    naming: Naming = PLAIN
    has_note_names: bool = True

    @property
    def decimals(self) -> tuple[int, int]:
        """The decimals of a time that is not a whole number of hops, and those of a frequency."""
        return 6 + more_decimals(self.settings.scale), 3 + more_decimals(1 / self.settings.scale)

    def aligned(self, rows: Rows) -> Rows:
        """Return the rows with `delay_s` subtracted from their times, so that they line up with the audio."""
        rows = rows[rows["time_s"] >= self.delay_s]
        rows["time_s"] -= self.delay_s
        return rows


class Tracked(NamedTuple):
    """One block, and the results that became final with it. These may be of earlier blocks, and any may be empty."""

    mono: Floats  # the analysed channel, at the input's rate
    rows: Rows  # the log's, in whole hops
    raw_rows: Rows
    sounds: tuple[Floats, ...] = ()  # the harmonic part and the residual
    dehummed: Floats | None = None  # [sample, channel]
    notes: Sequence["Note"] = ()
    softest_note_dbfs: float = -math.inf  # the lowest level that is not faint background, given the audio so far
    moments: Sequence["Moment"] = ()  # of live notes
    image: "StabilizedImage | None" = None

    def sound(self, kind: str) -> Floats:
        """Return this kind of sound as [sample, channel]. Any kind that is not an export gives the analysed channel."""
        if kind == "dehummed" and self.dehummed is not None:
            return self.dehummed
        return dict(zip(("harmonic", "residual"), self.sounds, strict=False)).get(kind, self.mono)[:, None]
