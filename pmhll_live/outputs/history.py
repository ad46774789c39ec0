"""The history: a CSV file that gains a row for each attempt, and for each run without a tune.

It is the user's own, and may have been through a spreadsheet. So rows are only ever appended, in the columns, the
delimiter and the encoding that the file has at that moment.
"""

import codecs
import contextlib
import csv
import datetime
import io
import os
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from ..errors import RunError, SettingsError
from ..text import hertz_range, reason
from .files import cannot_write
from .table import DECIMALS, Measures, as_text, summary_cells, summary_columns

if TYPE_CHECKING:
    from ..practice.tune import Tune

COLUMNS = ["date", "tune", "part", "passage", "speed", "transpose", *summary_columns(has_tune=True)]
DELIMITERS = ",;\t"
HEAD = 1 << 14  # bytes, which hold any header
LARGEST = 256 << 20  # bytes: a lifetime of practice takes a tenth of this


def default_path() -> Path:
    import platformdirs

    return platformdirs.user_data_path("pmhll-live", appauthor=False) / "history.csv"


class _Form(NamedTuple):
    columns: list[str] = COLUMNS
    delimiter: str = ","
    encoding: str = "utf-8"
    newline: str = "\n"


class HistoryFile:
    def __init__(self, path: Path, source_name: str, target_hz: tuple[float, float] | None, scale: float = 1) -> None:
        """Make the file if there is none. Raise an error if it cannot be written, or is no history."""
        self.path, self._source_name, self._target_hz, self._scale = path, source_name, target_hz, scale
        self.is_new, self.warnings = not os.path.exists(path), list[str]()
        self._unsaved: list[dict[str, str]] = []
        self._append()

    def add(self, tune: "Tune | None", measures: Measures, warning: str = "") -> None:
        """Append a row. If that fails there is a warning, and the row is tried again with the next."""
        cells = summary_cells(Path(self._source_name), measures, warning, scale=self._scale)
        cells["date"] = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
        if tune:
            cells |= {"tune": as_text(tune.title), "part": as_text(tune.part), "passage": tune.passage_in_words}
            cells |= {"speed": f"{tune.speed:g}", "transpose": str(tune.transpose)}
        elif self._target_hz:
            cells["passage"] = f"target {hertz_range(*self._target_hz)}"
        self._unsaved.append(cells)
        try:
            self._append()
        except (RunError, SettingsError) as error:
            self.warnings += [f"{error} The attempt is kept until the run ends."] * (len(self._unsaved) == 1)

    def close(self) -> list[str]:
        """Try once more to save what is unsaved, and return the lines of the rows that still are."""
        with contextlib.suppress(RunError, SettingsError):
            if self._unsaved:
                self._append()
        return _lines(self._unsaved, _Form()).splitlines()

    def _append(self) -> None:
        try:
            with open(self.path, "a+b", buffering=0) as file:
                _lock(file)
                size = file.seek(0, os.SEEK_END)
                data = memoryview(self._continuation(file, size))
                try:
                    while data:
                        data = data[file.write(data) :]
                except OSError:  # a full disk may have taken part of a row
                    file.truncate(size)
                    raise
        except OSError as error:
            raise cannot_write(self.path, error) from None
        self._unsaved.clear()

    def _continuation(self, file: BinaryIO, size: int) -> bytes:
        """Return the bytes that add the unsaved rows to the file as it is now."""
        if not size:
            return f"{','.join(COLUMNS)}\n{_lines(self._unsaved, _Form())}".encode()
        file.seek(0)
        form = _form_of(file.read(HEAD), self.path)
        file.seek(max(size - 2, 0))
        is_cut = not file.read(2).endswith(tuple(end.encode(form.encoding) for end in "\r\n"))
        return (form.newline * bool(is_cut and self._unsaved) + _lines(self._unsaved, form)).encode(form.encoding)


def read_history(path: Path) -> list[dict[str, str]]:
    """Return the cells of each row by their columns. Numbers have a decimal point, whatever the file has."""
    try:
        with open(path, "rb") as file:
            data = file.read(LARGEST + 1)
    except OSError as error:
        raise RunError(f"Cannot read the history {path}: {reason(error)}.") from None
    if len(data) > LARGEST:
        raise SettingsError(f"{path} is larger than {LARGEST >> 20} MiB, so it is no history.")
    if not data:
        return []
    form = _form_of(data[:HEAD], path)
    # No cell has a line break. Each line is read by itself, so that a damaged one spoils no other.
    lines = [line for line in _decoded(data, form.encoding) if len(line) < HEAD]
    rows = (dict(zip(form.columns, _cells(line, form.delimiter), strict=False)) for line in lines)
    # A line without a date is a header, a blank or a total.
    return [_with_marks(row, ",", ".") for row in rows if re.search(r"\d", row.get("date", ""))]


def _form_of(head: bytes, path: Path) -> _Form:
    marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    encoding = marks.get(head[:2], "utf-8")
    header, newline, *_ = *re.split("(\r\n|\r|\n)", head.decode(encoding, "replace").lstrip("\ufeff"), maxsplit=1), "\n"
    delimiter = max(DELIMITERS, key=header.count)
    columns = ["_".join(name.lower().split()) for name in _cells(header, delimiter)]
    if not {"date", "tune"} <= set(columns):
        raise SettingsError(f"{path} is no history: its first line has no columns date and tune. Name another file.")
    return _Form(columns, delimiter, encoding, newline)


def _cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter), [])


def _decoded(data: bytes, encoding: str) -> Iterator[str]:
    """Yield the lines. Those that a spreadsheet saved may be in its code page, and ours after them in UTF-8."""
    if encoding != "utf-8":
        data = data.decode(encoding, "replace").encode()
    for line in data.removeprefix(codecs.BOM_UTF8).splitlines():
        try:
            yield line.decode()
        except UnicodeDecodeError:
            yield line.decode("cp1252", "replace")


def _lines(rows: list[dict[str, str]], form: _Form) -> str:
    text = io.StringIO()
    for cells in rows:
        cells = _with_marks(cells, ".", ",") if form.delimiter == ";" else cells  # such a file has decimal commas
        writer = csv.writer(text, delimiter=form.delimiter, lineterminator=form.newline)
        writer.writerow(cells.get(name, "") for name in form.columns)
    return text.getvalue()


def _with_marks(cells: Mapping[str, str], old: str, new: str) -> dict[str, str]:
    """Return the cells with another decimal mark in their numbers."""
    return {
        name: cell.replace(old, new) if DECIMALS.get(name) or name == "speed" else cell for name, cell in cells.items()
    }


def _lock(file: BinaryIO) -> None:
    """Wait until no other run is appending. The lock ends when the file is closed."""
    with contextlib.suppress(OSError):  # not every network disk has locks
        if sys.platform == "win32":
            import msvcrt

            file.seek(LARGEST)  # Windows' locks bar reading too, so a byte far beyond the end stands for the file
            msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
