"""Finds the cells of a canvas that differ from what the terminal shows, and returns them as Rich's segments."""

import functools
import unicodedata

import numpy as np
from rich.control import Control
from rich.segment import ControlType, Segment
from rich.style import Style

from ..vector.compiled import entry, inline
from .canvas import BRAILLE, CHAR_MASK, CLUSTERS, COVERED, INK_SHIFT, SPACE, Canvas, Cells
from .inks import SHADED

BRIDGE = 4  # resending this many unchanged cells takes no more bytes than moving the cursor
_ASCII = {BRAILLE + bits: ord("*" if bits & 0x36 else "'" if bits & 0x09 else "_") for bits in range(256)}
_ASCII |= str.maketrans("┴━←→↑↓◀▶─│┃═┤├┼┬└╵·●◆▲▼█▇▆▅▄▃▂▁▀¢…\0", "+=<>^v<>-|#=+++++'.*#^v####==__=c~ ")


class Changes:
    def __init__(self, styles: dict[int, Style], ascii_only: bool, plain_moves: bool = False) -> None:
        """The first call of `to` redraws every cell. With `plain_moves`, each cursor move is a segment of its own."""
        self._styles, self._ascii_only, self._plain_moves = styles, ascii_only, plain_moves
        self._shown = np.zeros((0, 0), np.int32)

    def to(self, canvas: Canvas) -> list[Segment]:
        """Return the segments that make the terminal show this canvas.

        There is one for each ink, with the cursor's moves inside, since every segment costs time and colour codes.
        """
        if self._shown.shape != canvas.cells.shape:
            self._shown = np.full_like(canvas.cells, -1)
            self._chars, self._runs = np.empty(canvas.cells.size, "<i4"), np.empty((canvas.cells.size, 4), np.int32)
        count, length = _find_runs(canvas.cells, self._shown, self._chars, self._runs)
        if not count:
            return []
        text, start = self._chars[:length].tobytes().decode("utf-32-le"), 0
        if self._ascii_only:
            text = "".join(map(_in_ascii, text.translate(_ASCII)))
        parts: dict[int, list[str]] = {}
        segments = []
        for row, column, ink, end in self._runs[:count].tolist():
            run = text[start:end].translate(CLUSTERS) if CLUSTERS else text[start:end]
            if self._plain_moves:
                segments += [_move_by_call(column, row), Segment(run.replace("\0", ""), self._styles[ink])]
            else:
                parts.setdefault(ink, []).append(_move(column, row).text + run)
            start = end
        return segments or [Segment("".join(runs).replace("\0", ""), self._styles[ink]) for ink, runs in parts.items()]


@functools.lru_cache(1024)
def _in_ascii(char: str) -> str:
    """Return a letter without its accents, or a question mark if it is not a Latin one."""
    return unicodedata.normalize("NFKD", char.translate(CLUSTERS))[0].encode("ascii", "replace").decode()


@functools.lru_cache(1 << 15)
def _move(column: int, row: int) -> Segment:
    return Control.move_to(column, row).segment


def _move_by_call(column: int, row: int) -> Segment:
    """Return a cursor move for Rich's old Windows renderer, which counts from 1, unlike `Control.move_to`."""
    return Segment(_move(column, row).text, None, [(ControlType.CURSOR_MOVE_TO, column + 1, row + 1)])


@entry
def _find_runs(cells: Cells, shown: Cells, chars: Cells, runs: Cells) -> tuple[int, int]:
    """Collect the runs of changed cells, update `shown`, and return the numbers of runs and of characters.

    A run is a row, a column, an ink, and the index in `chars` at which its characters end.
    """
    count = length = 0
    for row in range(len(cells)):
        new, old, after = cells[row], shown[row], -BRIDGE - 1  # the column after the last run
        for column in range(len(new)):
            if new[column] == old[column]:
                continue
            old[column], ink = new[column], new[column] >> INK_SHIFT
            joins = column - after <= BRIDGE
            for between in range(after, column + 1 if joins else after):
                joins = joins and _suits(new[between], runs[count - 1, 2])
            if not joins:
                after = column - (new[column] & CHAR_MASK == COVERED)
                runs[count, 0], runs[count, 1], runs[count, 2], count = row, after, ink, count + 1
            for cell in new[after : column + 1]:
                chars[length], length = cell & CHAR_MASK, length + 1
            runs[count - 1, 3], after = length, column + 1
    return count, length


@inline
def _suits(cell: int, ink: int) -> bool:
    """Return whether a cell looks right in this ink. A space does in any ink with the same shading."""
    return cell >> INK_SHIFT == ink or (cell & CHAR_MASK == SPACE and (cell >> INK_SHIFT ^ ink) < SHADED)
