"""The notes export: a CSV row for each note, with its intonation and vibrato."""

import math

from ..music import notes
from ..practice.tune import Pair
from .log import LogFile
from .tracked import Origin, Tracked

COLUMNS = "onset_s,offset_s,note,cents,f0_hz,level_dbfs,vibrato_hz,vibrato_cents"
REFERENCE_COLUMNS = ",reference_note,reference_cents"


class NoteTableWriter:
    def __init__(self, file: LogFile, origin: Origin) -> None:
        self._file, self._book, self._a4_hz = file, origin.book, origin.settings.a4_hz

    def add(self, tracked: Tracked) -> None:
        """Do nothing, since the pipeline collects the notes in the note book."""

    def finish(self, duration_s: float) -> None:
        lines = [COLUMNS + REFERENCE_COLUMNS * bool(self._book.tune)]
        lines += [",".join(self._cells(pair, duration_s)) for pair in self._book.pairs]
        self._file.write("".join(f"{line}\n" for line in lines).encode())

    def _cells(self, pair: Pair, duration_s: float) -> list[str]:
        cells = [""] * len(COLUMNS.split(","))
        if note := pair.sung:
            _, rate_hz, swing_cents = note.intonation or (0, math.nan, math.nan)
            cells = [_cell(note.start_s, 3), _cell(min(note.end_s, duration_s), 3), notes.name_of(round(note.centre))]
            cells += [_cell(note.cents, 1), _cell(notes.hz_of(note.centre, self._a4_hz), 2)]
            cells += [_cell(note.level_dbfs, 1), _cell(rate_hz, 2), _cell(swing_cents, 1)]
        if self._book.tune:
            cells += [notes.name_of(round(pair.wanted.midi_key)) if pair.wanted else "", _cell(pair.cents, 1)]
        return cells


def _cell(value: float | None, decimals: int) -> str:
    return "" if value is None or math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"
