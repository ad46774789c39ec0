"""`pmhll-live parts`: lists the parts of a tune's file, or writes the notes of the one that would be sung."""

import contextlib
import csv
import io
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from rich.cells import cell_len, set_cell_size

from ..config import Config, TuneChoice
from ..errors import SettingsError
from ..outputs.files import check_free, finished_or_absent
from ..outputs.log import LogFile, ReaderGone
from ..outputs.table import FORMULA_STARTS
from ..pipeline.reference import as_chosen, load_piece
from ..practice.passage import cut
from ..practice.tune import Tune, TuneNote, transposed
from ..sources.tunes.piece import Piece, find_part, line_of
from ..text import clock, printable
from .first_start import load_kernels
from .process import say

COLUMNS = "onset_s", "offset_s", "note", "bar", "lyric"
WIDTH, WIDEST_NAME = 79, 28  # cells of the terminal
FIRST_NOTES = 100  # these hold more words than a line has room for


def run_parts(config: Config, choice: TuneChoice, table: Path | None, overwrite: bool) -> None:
    if overwrite and not table:
        raise SettingsError("--overwrite is for the file that --csv writes. Add --csv PATH.")
    check_free(filter(None, [table]), config.files, overwrite)
    piece = load_piece(choice.path, config, lambda: load_kernels(config, ("notes",)))
    tune = as_chosen(piece, choice)
    if table:
        _write(table, notes_csv(tune))
    else:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")  # its encoding may lack the words' script
        print(*listing(piece, choice, tune), sep="\n", flush=True)
    if remarks := [*tune.guesses, *(f"Warning: {warning}" for warning in tune.warnings)]:
        say(*remarks)


def notes_csv(tune: Tune) -> str:
    """Return a row for each note with a pitch. A syllable ends in a hyphen if its word goes on."""
    rows, goes_on = [], False
    for note in reversed(tune.notes):
        lyric = ""
        if note.syllable:
            lyric, goes_on = note.syllable.text + "-" * goes_on, not note.syllable.begins_word
        inert = "'" * lyric.startswith(FORMULA_STARTS) + lyric
        rows.append((f"{note.start_s:.3f}", f"{note.end_s:.3f}", note.name, note.bar, inert))
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows([COLUMNS, *reversed(rows)])
    return text.getvalue()


def listing(piece: Piece, choice: TuneChoice, tune: Tune) -> Iterator[str]:
    """Yield a heading, and a line for each part as it would be sung in the chosen key and passage."""
    start_s, end_s = tune.start_s if tune.passage else 0, tune.notes[-1].end_s
    bars = f"bars {tune.bars[0].number}-{max(tune.bars, key=lambda bar: bar.rank).number}, " if tune.bars else ""
    yield f"{tune.title if piece.title else printable(tune.title)}: {bars}{clock(start_s)}-{clock(end_s + 0.999)}"
    chosen, rows = find_part(piece, choice.part), [["  Part", "Name", "Range", "Notes", "Words"]]
    for index, part in enumerate(piece.parts):
        own = transposed(cut(line_of(part), tune.start_s, tune.end_s), choice.transpose)
        ends = [pick(own.notes, key=lambda note: note.midi_key).name for pick in (min, max) if own.notes]
        words = _words(sorted([*own.notes, *own.unpitched], key=lambda note: note.start_s)[:FIRST_NOTES])
        number = f"{'*' if index == chosen else ' '} {index + 1}"
        rows.append([number, _within(piece.name_of(index), WIDEST_NAME), "-".join(ends), str(len(own.notes)), words])
    widths = [max(cell_len(row[column]) for row in rows) for column in range(4)]
    for *cells, words in rows:
        yield _within("  ".join([*map(set_cell_size, cells, widths), words]).rstrip(), WIDTH)


def _write(path: Path, text: str) -> None:
    with (
        contextlib.suppress(ReaderGone),
        finished_or_absent(path) as draft,
        contextlib.closing(LogFile(draft, shown_as=path)) as file,
    ):
        file.write(text.encode())


def _words(notes: Sequence[TuneNote]) -> str:
    return "".join(" " * note.syllable.begins_word + note.syllable.text for note in notes if note.syllable).strip()


def _within(text: str, width: int) -> str:
    return text if cell_len(text) <= width else set_cell_size(text, width - 3).rstrip() + "..."
