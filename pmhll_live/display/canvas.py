"""A grid of characters and inks, with lines drawn in braille dots: two across and four down in a cell."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style

from ..palette import TRACK_COLOURS

# Inks. Only mid tones and the terminal's own foreground are used, so that any background will do.
PLAIN, STRONG, MUTED, FAINT, WARNING, BAND, FIRST_TRACK = range(7)
STYLES = [
    Style(),
    Style(bold=True),
    Style(color="color(244)"),
    Style(color="color(241)"),
    Style(color="color(166)", bold=True),
    Style(color="color(66)"),
    *(Style(color=colour, bold=True) for colour in TRACK_COLOURS),
]

BRAILLE = 0x2800
SPACE, COVERED = ord(" "), 0  # the second is the right half of a wide character
_DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]], np.uint8)
RULES = "⠁⠂⠄⡀"  # a dotted line at each height in a cell
_ASCII = (
    {BRAILLE + bits: ord("*" if bits & 0x36 else "'" if bits & 0x09 else "_") for bits in range(256)}
    | dict.fromkeys(map(ord, RULES), ord("."))
    | str.maketrans("─│┤├┼┬└╵·●◆▲▼█▇▆▅▄▃▂▁░¢…", "-|+++++'.*#^v####==__:c~")
)

Array = NDArray[Any]


@dataclass(frozen=True)
class Box:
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
        self.chars = np.full((height, width), SPACE, "<u4")
        self.inks = np.zeros((height, width), np.uint8)

    def text(self, row: int, column: int, text: str, ink: int = PLAIN) -> int:
        """Cut off at the right edge. Returns the column after the text."""
        if not text.isascii() and cell_len(text) != len(text):
            text = "".join(char + "\0" * (cell_len(char) - 1) for char in text if cell_len(char))
        room = max(self.width - column, 0)
        if text[room : room + 1] == "\0":
            room -= 1
        codes = np.frombuffer(text[:room].encode("utf-32-le"), "<u4")
        self.chars[row, column : column + len(codes)] = codes
        self.inks[row, column : column + len(codes)] = ink
        return column + len(text)

    def fill(self, box: Box, char: str, ink: int) -> None:
        self.chars[box.cells], self.inks[box.cells] = ord(char), ink

    def lines(self, box: Box, x: Array, y: Array, joined: Array, inks: Array, thickness: int = 1) -> None:
        """Points in dots from the box's top left. Each is `joined` to the one before it, or stands alone."""
        if not len(x):
            return
        y = y.clip(-2, 4 * box.height + 1)
        dx, dy = (np.where(joined, values - np.concatenate((values[:1], values[:-1])), 0) for values in (x, y))
        steps = np.maximum(np.abs(dx), np.abs(dy)).astype(int) + 1
        point = np.repeat(np.arange(len(x)), steps)
        back = (np.cumsum(steps)[point] - 1 - np.arange(len(point))) / steps[point]
        across, down = x[point] - back * dx[point], y[point] - back * dy[point]
        bits = np.zeros((box.height, box.width), np.uint8)
        for shift in np.arange(thickness) - (thickness - 1) / 2:
            column, row = np.floor(across).astype(int), np.floor(down + shift).astype(int)
            inside = (column >= 0) & (column < 2 * box.width) & (row >= 0) & (row < 4 * box.height)
            column, row = column[inside], row[inside]
            np.bitwise_or.at(bits, (row >> 2, column >> 1), _DOT_BITS[row & 3, column & 1])
            self.inks[box.cells][row >> 2, column >> 1] = inks[point[inside]]
        self.chars[box.cells][bits > 0] = bits[bits > 0] + np.uint32(BRAILLE)

    def changed_rows(self, before: "Canvas | None") -> list[int]:
        if before is None or before.chars.shape != self.chars.shape:
            return list(range(self.height))
        return [int(row) for row in np.flatnonzero(((self.chars != before.chars) | (self.inks != before.inks)).any(1))]

    def segments(self, rows: list[int], ascii_only: bool) -> list[list[Segment]]:
        """Each row in as few segments as can be: drawing costs by the segment, and a space has no colour."""
        chars, inks = self.chars[rows].ravel(), self.inks[rows].ravel()
        inked = np.flatnonzero(chars != SPACE)
        starts_run = np.zeros(len(chars), bool)
        starts_run[inked[1:][inks[inked[1:]] != inks[inked[:-1]]]] = True
        starts_run[:: self.width] = True
        starts = np.flatnonzero(starts_run)
        run_inks = inks[inked[np.searchsorted(inked, starts, "right") - 1]] if len(inked) else 0 * starts
        run_inks[starts < (inked[0] if len(inked) else 0)] = inks[inked[0]] if len(inked) else PLAIN

        text = chars.tobytes().decode("utf-32-le")
        if ascii_only:
            text = text.translate(_ASCII).replace("\0", " ").encode("ascii", "replace").decode()
        lines: list[list[Segment]] = [[] for _ in rows]
        for start, end, ink in zip(starts.tolist(), [*starts[1:].tolist(), len(text)], run_inks.tolist(), strict=False):
            lines[start // self.width].append(Segment(text[start:end].replace("\0", ""), STYLES[ink]))
        return lines
