"""A grid of cells that lasts from frame to frame. Lines are braille dots: two across and four down in a cell."""

import functools
import math
import sys
import unicodedata
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len

from ..vector.compiled import kernel
from .inks import PLAIN, SHADED

# A cell holds a character's code point in its low bits, and its ink above them.
INK_SHIFT = 24
CHAR_MASK, SHADE = (1 << INK_SHIFT) - 1, SHADED << INK_SHIFT
BRAILLE, SPACE, COVERED = 0x2800, ord(" "), 0  # COVERED marks the right half of a wide character
FIRST_CLUSTER, CLUSTERS = 0x100000, dict[int, str]()  # letters with marks, by the code points that stand for them
GUTTER = 10  # columns for the labels of a plot
_DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]], np.int32)
_EIGHTHS = np.array([ord(char) for char in " ▁▂▃▄▅▆▇█"], np.int32)

Array = NDArray[Any]
Cells = NDArray[np.int32]


class Box(NamedTuple):
    top: int
    left: int
    height: int
    width: int

    @property
    def cells(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.cells: Cells = np.full((height, width), SPACE, np.int32)
        self._shown: dict[object, object] = {}

    def stale(self, part: object, content: object) -> bool:
        """Record `content` for this part of the picture, and return whether it changed. If so, the caller must draw."""
        before, self._shown[part] = self._shown.get(part, self), content
        return before != content

    def text(self, row: int, column: int, text: str, ink: int = PLAIN) -> int:
        """Write text, cut off at the right edge, and return the column after it."""
        cells = _cells_of(text, ink)
        end = column + len(cells)
        if end <= self.width:
            self.cells[row, column:end] = cells
        elif column < self.width:
            room = self.width - column
            room -= cells[room] & CHAR_MASK == COVERED
            self.cells[row, column : column + room] = cells[:room]
        return end

    def fill(self, box: Box, char: str = " ", ink: int = PLAIN) -> None:
        self.cells[box.cells] = ord(char) | ink << INK_SHIFT

    def clear_row(self, row: int) -> None:
        self.cells[row] = SPACE

    def bars(self, box: Box, shares: Array, inks: Array, behind: Cells | int = SPACE) -> None:
        """Draw a bar in each column, whose height is that column's share of the box's."""
        eighths = (shares * (8 * box.height)).astype(int) - np.arange(8 * box.height - 8, -1, -8)[:, None]
        self.cells[box.cells] = np.where(eighths > 0, _EIGHTHS.take(eighths, mode="clip") | inks << INK_SHIFT, behind)


@kernel
def stroke(cells: Cells, box: Box, x0: float, y0: float, x1: float, y1: float, ink: int, thickness: int) -> None:
    """Draw a line, given in dots from the box's top left. Cells keep the dots and the shading that they have."""
    steps = int(max(abs(x1 - x0), abs(y1 - y0))) + 1
    for step in range(1, steps + 1):
        x, y = math.floor(x0 + (x1 - x0) * step / steps), y0 + (y1 - y0) * step / steps
        for layer in range(thickness):
            down = math.floor(y + layer - (thickness - 1) / 2)
            if 0 <= x < 2 * box.width and 0 <= down < 4 * box.height:
                row, column = box.top + (down >> 2), box.left + (x >> 1)
                cell = cells[row, column]
                dots = cell & 0xFF if (cell & CHAR_MASK) >> 8 == BRAILLE >> 8 else 0
                cells[row, column] = BRAILLE | dots | _DOT_BITS[down & 3, x & 1] | ink << INK_SHIFT | cell & SHADE


def width_of(text: str) -> int:
    return len(_cells_of(text, PLAIN))


@functools.lru_cache(1024)
def _cells_of(text: str, ink: int) -> Cells:
    """Return the cells of a text. A letter shares its cell with the marks that sit on it, as in Hindi or Thai."""
    codes: list[int] = []
    for char in text:
        if width := 1 if char.isascii() or unicodedata.category(char) == "Mc" else cell_len(char):
            codes += [ord(char), COVERED][:width]
        elif codes:
            last = len(codes) - 1 - (codes[-1] == COVERED)
            codes[last] = _code_of(CLUSTERS.get(codes[last], chr(codes[last])) + char) or codes[last]
    return np.array([code | ink << INK_SHIFT for code in codes], np.int32)


@functools.cache
def _code_of(cluster: str) -> int:
    """Return a private code point that stands for a letter with its marks, or 0 once there is none left."""
    if (code := FIRST_CLUSTER + len(CLUSTERS)) > sys.maxunicode:
        return 0
    CLUSTERS[code] = cluster
    return code
