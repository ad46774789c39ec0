"""What is drawn on the plot beside the traces: each finished note's label with its cents, and the tune to follow."""

import bisect
from collections.abc import Callable, Sequence

import numpy as np

from ..music import notes
from ..practice.marks import Mark
from ..practice.tune import Bar, Timed, Tune, TuneNote
from .canvas import CHAR_MASK, SHADE, SPACE, Box, Canvas
from .history import KEPT_S, History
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
        text, side = note.label, 1 if cents < 0 else -1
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

    def __init__(self, tune: Tune, low: float, high: float, start_s: float, before: "TuneLine | None") -> None:
        """The tune starts in the octave nearest its own that fits between the MIDI keys `low` and `high`.

        What has passed of the rounds `before`, up to `start_s`, is kept for a look back.
        """

        def passed(things: Sequence[Timed]) -> list[Timed]:
            recent = (one for one in things if start_s - KEPT_S < one.start_s < start_s)
            return [one._replace(end_s=min(one.end_s, start_s)) for one in recent]

        spoken = sorted([*tune.notes, *tune.unpitched], key=lambda note: note.start_s)
        self._notes: list[TuneNote] = [*passed(before._notes if before else []), *tune.notes]
        self.worded: list[TuneNote] = passed(before.worded if before else [])
        self.worded += [note for note in spoken if note.syllable and note.start_s > start_s]
        self.bars: list[Bar] = passed(before.bars if before else [])
        self.bars += [bar for bar in tune.bars if bar.start_s > start_s]
        self._columns, self._looked_s, middle = tune.array.T, 0.0, float(np.median(tune.array[:, 2]))
        self.shift: int = before.shift if before else 12 * round((min(max(middle, low + 6), high - 6) - middle) / 12)
        self.delay_s: float = before.delay_s if before else 0.0
        self._start_s = start_s

    def follow(self, history: History) -> None:
        if history.now_s < self._looked_s + OCTAVE_EVERY_S:
            return
        self._looked_s, points = history.now_s, history.last(OCTAVE_FROM_S)
        starts_s, ends_s, midi_keys = self._columns
        points = points[(points["colour"] == 0) & (points["time_s"] > self._start_s)]
        times_s = points["time_s"] - self.delay_s
        due = np.maximum(starts_s.searchsorted(times_s) - 1, 0)
        offs = (points["midi_key"] - midi_keys[due])[(times_s < ends_s[due]) & (points["age_s"] > 0.1)]
        if len(offs) * history.step_s > OCTAVE_EVERY_S and abs(np.median(offs) - self.shift) > NEW_OCTAVE_SEMITONES:
            self.shift = 12 * round(np.median(offs) / 12)

    def between(self, start_s: float, end_s: float) -> list[TuneNote]:
        shown, delay_s = self._within(start_s, end_s), self.delay_s
        return [TuneNote(note.start_s + delay_s, note.end_s + delay_s, note.midi_key + self.shift) for note in shown]

    def keys_between(self, start_s: float, end_s: float) -> list[float]:
        return [note.midi_key + self.shift for note in self._within(start_s, end_s)]

    def _within(self, start_s: float, end_s: float) -> list[TuneNote]:
        first = bisect.bisect_left(self._notes, start_s - self.delay_s, key=lambda note: note.end_s)
        return self._notes[first : bisect.bisect_left(self._notes, end_s - self.delay_s, key=lambda note: note.start_s)]


def draw_tune(canvas: Canvas, box: Box, wanted: list[TuneNote], place: Place, shaded: bool) -> None:
    for note in wanted:
        (row, first), (_, end) = place(note.start_s, note.midi_key), place(note.end_s, note.midi_key)
        first, end = max(first, box.left), min(max(end - (end > first + 2), first + 1), box.left + box.width)
        if box.top <= row < box.top + box.height and first < end:
            canvas.fill(bar := Box(row, first, 1, end - first), "━", ACCENT)
            canvas.cells[bar.cells] |= SHADE * shaded
