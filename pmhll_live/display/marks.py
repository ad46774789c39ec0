"""What is drawn on the plot beside the traces: each finished note's label with its cents, and the tune to follow."""

import bisect
from collections.abc import Callable, Sequence

import numpy as np

from ..music import notes
from ..practice.marks import Mark
from ..practice.tune import Tune, TuneNote
from .canvas import CHAR_MASK, SHADE, SPACE, Box, Canvas
from .history import History
from .inks import ACCENT, MUTED, PLAIN, WARNING

OCTAVE_FROM_S = 3.0  # the singer's octave is estimated from this much recent pitch
OCTAVE_EVERY_S = 0.3  # this often
NEW_OCTAVE_SEMITONES = 7.5  # the tune moves to another octave once the singer is this far from where it is shown
_EMPTY = SPACE, *map(ord, "─━═")

Place = Callable[[float, float], tuple[int, int]]  # maps a time and a MIDI key to a row and a column


def draw_marks(canvas: Canvas, box: Box, sung: Sequence[Mark], place: Place) -> None:
    """Label each note, below it if flat and above if sharp. Where labels compete, the largest errors win."""
    for note in sorted(sung, key=lambda note: -abs(note.cents)):
        cents = round(note.cents)
        text, side = notes.mark(note.midi_key, cents), 1 if cents < 0 else -1
        (row, first), (_, last) = place(note.start_s, note.centre), place(note.end_s, note.centre)
        if last < box.left or first >= box.left + box.width:
            continue
        column = (max(first, box.left) + min(last, box.left + box.width) + 1) // 2
        left = min(max(column - len(text) // 2, box.left), box.left + box.width - len(text))
        for at in (row + side, row + 2 * side, row - side, row - 2 * side):
            around = canvas.cells[at, left : left + len(text)] if box.top <= at < box.top + box.height else None
            if around is not None and all(cell & CHAR_MASK in _EMPTY for cell in around.tolist()):
                shade = around & SHADE
                ink = WARNING if abs(cents) >= notes.OFF_CENTS else PLAIN if abs(cents) > notes.IN_TUNE_CENTS else MUTED
                canvas.text(at, left, text, ink)
                around |= shade
                break


class TuneLine:
    """The tune, in the octave in which it is being sung, and as late as the voice is heard."""

    def __init__(self, tune: Tune, low: float, high: float) -> None:
        """The tune starts in the octave nearest its own that fits between the MIDI keys `low` and `high`."""
        self._notes, self._columns, self.delay_s = tune.notes, tune.array.T, 0.0
        middle, self._looked_s = float(np.median(self._columns[2])), 0.0
        self.shift = 12 * round((min(max(middle, low + 6), high - 6) - middle) / 12)

    @property
    def start_s(self) -> float:
        return self._notes[0].start_s

    def follow(self, history: History) -> None:
        if history.now_s < self._looked_s + OCTAVE_EVERY_S:
            return
        self._looked_s, points, (starts_s, ends_s, midi_keys) = (
            history.now_s,
            history.last(OCTAVE_FROM_S),
            self._columns,
        )
        points = points[points["colour"] == 0]
        times_s = points["time_s"] - self.delay_s
        due = np.maximum(starts_s.searchsorted(times_s) - 1, 0)
        offs = (points["midi_key"] - midi_keys[due])[(times_s < ends_s[due]) & (points["age_s"] > 0.1)]
        if len(offs) * history.step_s > OCTAVE_EVERY_S and abs(np.median(offs) - self.shift) > NEW_OCTAVE_SEMITONES:
            self.shift = 12 * round(np.median(offs) / 12)

    def between(self, start_s: float, end_s: float) -> list[TuneNote]:
        start_s, end_s, delay_s = start_s - self.delay_s, end_s - self.delay_s, self.delay_s
        first = bisect.bisect_left(self._notes, start_s, key=lambda note: note.end_s)
        shown = self._notes[first : bisect.bisect_left(self._notes, end_s, key=lambda note: note.start_s)]
        return [TuneNote(note.start_s + delay_s, note.end_s + delay_s, note.midi_key + self.shift) for note in shown]


def draw_tune(canvas: Canvas, box: Box, wanted: list[TuneNote], place: Place, shaded: bool) -> None:
    for note in wanted:
        (row, first), (_, end) = place(note.start_s, note.midi_key), place(note.end_s, note.midi_key)
        first, end = max(first, box.left), min(max(end - (end > first + 2), first + 1), box.left + box.width)
        if box.top <= row < box.top + box.height and first < end:
            canvas.fill(bar := Box(row, first, 1, end - first), "━", ACCENT)
            canvas.cells[bar.cells] |= SHADE * shaded
