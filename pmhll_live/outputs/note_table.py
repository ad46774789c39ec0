"""The notes export: a CSV row for each note, with its intonation and vibrato, and its verdict if there is a tune."""

import math
from collections.abc import Iterator

from ..analysis.notes.score import Note
from ..music import notes
from ..music.naming import Naming
from ..practice.verdicts import Assessment, Verdict
from .log import LogFile
from .tracked import Origin, Tracked

COLUMNS = "onset_s,offset_s,note,cents,f0_hz,level_dbfs,vibrato_hz,vibrato_cents"
REFERENCE_COLUMNS = "reference_note,reference_cents,reference_number,attempt,in_key_cents,late_s"


class NoteTableWriter:
    def __init__(self, file: LogFile, origin: Origin) -> None:
        self._file, self._book, self._a4_hz = file, origin.book, origin.settings.a4_hz
        self._naming = origin.naming

    def add(self, tracked: Tracked) -> None:
        """Do nothing, since the pipeline collects the notes in the note book."""

    def finish(self, duration_s: float) -> None:
        if assessment := self._book.assessment:
            rows = _rows(self._book.notes, assessment, self._naming)
            lines = [f"{COLUMNS},{REFERENCE_COLUMNS}"]
            lines += [f"{self._sung(note, duration_s)},{cells}" for note, cells in rows]
        else:
            lines = [COLUMNS, *(self._sung(note, duration_s) for note in self._book.notes)]
        self._file.write("".join(f"{line}\n" for line in lines).encode())

    def _sung(self, note: Note | None, duration_s: float) -> str:
        if not note:
            return "," * COLUMNS.count(",")
        _, rate_hz, swing_cents = note.intonation or (0, math.nan, math.nan)
        nearest = self._naming.nearest(note.centre)
        cells = [_cell(note.start_s, 3), _cell(min(note.end_s, duration_s), 3), nearest.name]
        cells += [_cell(nearest.cents_to(note.centre), 1), _cell(notes.hz_of(note.centre, self._a4_hz), 2)]
        return ",".join([*cells, _cell(note.level_dbfs, 1), _cell(rate_hz, 2), _cell(swing_cents, 1)])


def _rows(sung: list[Note], assessment: Assessment, naming: Naming) -> Iterator[tuple[Note | None, str]]:
    """Yield each sung note once, and each note of the attempts, with their reference cells. Both stay in order."""
    places, done, nothing = {id(note): place for place, note in enumerate(sung)}, 0, "," * REFERENCE_COLUMNS.count(",")
    for number, attempt in enumerate(assessment.attempts, 1):
        first = next(places[id(verdict.sung)] for verdict in attempt.verdicts if verdict.sung)
        for verdict in attempt.verdicts:
            own = None if verdict.is_tied else verdict.sung
            place = places[id(own)] if own else max(done, first)
            yield from ((note, nothing) for note in sung[done:place])
            yield own, _judged(verdict, number, naming)
            done = place + bool(own)
    yield from ((note, nothing) for note in sung[done:])


def _judged(verdict: Verdict, attempt: int, naming: Naming) -> str:
    cells = naming.name_of(round(verdict.wanted.midi_key)), _cell(verdict.cents, 1), str(verdict.number), str(attempt)
    return ",".join((*cells, _cell(verdict.in_key_cents, 1), _cell(verdict.late_s, 3)))


def _cell(value: float, decimals: int) -> str:
    return "" if math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"
