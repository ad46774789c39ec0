"""The tune's bar numbers and words, which run under its notes."""

import bisect
import itertools
import math
from collections.abc import Sequence

from ..practice.tune import Bar, TuneNote
from .canvas import Box, Canvas, width_of
from .inks import MUTED, PLAIN, STRONG


class Words:
    """Each syllable begins under its note. One that has no room there goes to the next row, or else further along."""

    def __init__(self, notes: Sequence[TuneNote], cell_s: float, rows: int) -> None:
        self._placed = list[tuple[int, int, str, TuneNote]]()
        sung, free = [(note, note.syllable) for note in notes if note.syllable], [-math.inf] * rows
        for (note, syllable), after in itertools.zip_longest(sung, sung[1:]):
            text, wanted = (
                syllable.text + "-" * bool(after and not after[1].begins_word),
                math.floor(note.start_s / cell_s),
            )
            cell, row = min((int(max(wanted, free_cell)), row) for row, free_cell in enumerate(free))
            free[row] = cell + width_of(text) + (not text.endswith("-"))
            self._placed.append((cell, row, text, note))
        self._placed.sort(key=lambda placed: placed[0])

    def draw(self, canvas: Canvas, box: Box, first_cell: int, now_s: float) -> None:
        """Draw those that begin within the box, whose first column is `first_cell` of the tune's time."""
        first = bisect.bisect_left(self._placed, first_cell, key=lambda placed: placed[0])
        for cell, row, text, note in self._placed[first : first + box.height * box.width]:
            if cell < first_cell + box.width:
                ink = MUTED if note.end_s <= now_s else STRONG if note.start_s <= now_s else PLAIN
                canvas.text(box.top + row, box.left + cell - first_cell, text, ink)


def draw_bars(canvas: Canvas, box: Box, bars: Sequence[Bar], first_cell: int, cell_s: float) -> None:
    """Draw each bar line with its number, where there is room."""
    start_s, free, number = first_cell * cell_s, 0, ""
    for bar in bars[max(bisect.bisect_left(bars, start_s, key=lambda bar: bar.start_s) - 1, 0) :]:
        column = math.floor(bar.start_s / cell_s) - first_cell
        if column >= box.width:
            break
        if column >= free and bar.number != number:
            free = canvas.text(box.top, box.left + column, f"┴{bar.number}", PLAIN) - box.left + 1
        number = bar.number
