"""Rows and onsets in, notes out. Every decision goes by the rows' times, so it does not matter where blocks end."""

import bisect
import math

import numpy as np

from ...settings import Settings
from ...tracking.frames import Rows
from ..background import Background
from .cutting import EARLY_S, MOST_TICKS, SHORTEST_S, cut, new_cutter
from .lines import LEVEL_DBFS, TICK_S, TIME_S, TRACK, Line, Lines, points_of
from .measuring import Intonation, measure
from .score import ALONE, AMONG_OTHERS, Note, Score
from .strikes import SETTLING_S, Strikes

CROWDED = 1.2  # voices
UNHELD, UNHELD_S = 0.5, 2 * SHORTEST_S  # a strike of this strength is a note so long, although no line takes it up
UNDECIDED_S = max(EARLY_S, UNHELD_S) + 1.5 * TICK_S  # before a line that is still open


class NoteStage:
    """`background` tells in the end which notes were too faint to count."""

    def __init__(self, settings: Settings, measured: bool = False) -> None:
        """`measured` gives each note its intonation."""
        self.background, self._measured = Background(), measured
        self._settings, self._cutter = settings, new_cutter()
        self._strikes, self._lines, self._score = Strikes(settings.a4_hz), Lines(), Score()
        self._points, self._strung = np.zeros((0, TRACK + 1)), 0  # those still needed, and how many are in lines
        self._pieces, self._now_s = list[Note](), -math.inf

    def add(self, rows: Rows, onsets: Rows, last: bool = False) -> list[Note]:
        """Whole ticks. Returns the notes that have ended for good, in no order: a long one ends late."""
        now_s = self._now_s = math.inf if last else float(rows["time_s"][-1]) if len(rows) else self._now_s
        self.background.add(rows)
        self._strikes.add(onsets, now_s)
        self._points = np.concatenate((self._points, points_of(rows[rows["track"] > 0], self._settings.a4_hz)))

        now_s -= SETTLING_S + TICK_S / 2
        strung, self._strung = self._strung, self._count_before(now_s)
        for line in self._lines.add(self._points[strung : self._strung], now_s):
            self._shorten(line)
            self._pieces += [piece for piece, _ in self._cut(line)]
        for line in self._lines.open:
            self._shorten(line)
        return self._settle(min([now_s, *(line.start_s for line in self._lines.open)]) - UNDECIDED_S)

    def _count_before(self, time_s: float) -> int:
        return bisect.bisect_left(self._points[:, TIME_S], time_s)

    def _cut(self, line: Line) -> list[tuple[Note, float]]:
        """Each piece, with the time of its first tick. The last comes first."""
        pieces = self._cutter.value.pieces[: cut(self._cutter, line.points, self._strikes.found)].tolist()
        notes = []
        for start_s, end_s, key, level_dbfs, strength, first_tick in pieces:
            sung = measure(line.points, start_s, end_s) if self._measured else None
            note = Note(max(start_s, 0), end_s, int(key), level_dbfs, strength, sung)
            notes.append((note, line.start_s + first_tick * TICK_S))
        return notes

    def _shorten(self, line: Line) -> None:
        """A line may last for hours. It gives up all but its last piece, or the first part of that."""
        while line.end[TIME_S] > line.start_s + (MOST_TICKS - 0.5) * TICK_S:
            (last, resume_s), *earlier = self._cut(line)
            self._pieces += [piece for piece, _ in earlier]
            if resume_s < line.start_s + MOST_TICKS / 2 * TICK_S:
                resume_s = line.start_s + 0.75 * MOST_TICKS * TICK_S
                self._pieces.append(last._replace(end_s=resume_s))
            line.points = line.points[line.points[:, TIME_S] > resume_s - TICK_S / 2]

    def _settle(self, until_s: float) -> list[Note]:
        """No piece that is yet to come starts before `until_s`."""
        settings, times_s = self._settings, self._points[:, TIME_S].copy()
        for time_s, number, strength, taken in self._strikes.take_before(until_s).tolist():
            # In a full chord, or an octave above another, a note may be heard to begin and then be lost.
            if settings.voices > 1 and strength > UNHELD and not taken:
                beside = self._points[slice(*times_s.searchsorted((time_s, time_s + UNHELD_S))), LEVEL_DBFS]
                if len(beside):
                    level_dbfs, sung = float(np.median(beside)), Intonation(number) if self._measured else None
                    self._pieces.append(Note(time_s, time_s + UNHELD_S, round(number), level_dbfs, strength, sung))

        self._pieces.sort(key=lambda piece: piece[:5])
        ready = bisect.bisect_left(self._pieces, until_s, key=lambda piece: piece.start_s)
        # The plain rules find no strikes, so there every note counts as being alone.
        may_be_crowded = settings.voices > 1 and not (settings.published or settings.start_hz)
        for piece in self._pieces[:ready]:
            pitches = np.diff(times_s.searchsorted(piece[:2]))[0] if may_be_crowded else 0
            self._score.add(
                piece, AMONG_OTHERS if pitches * TICK_S > CROWDED * (piece.end_s - piece.start_s) else ALONE
            )
        del self._pieces[:ready]
        old = int(times_s.searchsorted(until_s))
        self._points, self._strung = self._points[old:], self._strung - old
        return self._score.take_ended(until_s)
