"""Notes with look-ahead: the export's own cuts, each taken as soon as its piece is long enough to be a note."""

from collections.abc import Iterator

import numpy as np

from ...tracking.frames import Rows
from .cutting import EARLY_S, SHORTEST_S, cut, new_cutter
from .lines import NUMBER, TICK_S, Line, Lines
from .score import ALONE, AMONG_OTHERS, STRUCK_AGAIN, Company, Note, is_a_note
from .sounding import Point, Sounding
from .strikes import APART_S, Strikes

KEPT_TICKS = 150  # of a line: what lies further back no longer changes its last cut
# A pitch that is still on its way may yet turn out to be the scoop of another key.
REST_TICKS, AT_REST, ON_KEY, LONGEST_WAIT_S = 5, 0.5, 0.35, 0.2


class EarlyNotes:
    def __init__(self, a4_hz: float, most: int, serials: Iterator[int]) -> None:
        self._most, self._serials = most, serials
        self._strikes, self._lines, self._cutter = Strikes(a4_hz), Lines(), new_cutter()
        self._notes: dict[int, tuple[Note, Sounding]] = {}  # by the id of their line
        self._ended: dict[int, float] = {}  # when each key was last let go

    def add_onsets(self, onsets: Rows, time_s: float) -> None:
        self._strikes.add(onsets, time_s)
        self._strikes.take_before(time_s - KEPT_TICKS * TICK_S - EARLY_S)

    def tick(self, time_s: float, points: list[Point]) -> list[Sounding]:
        self._lines.add(np.reshape(points, (-1, len(Point._fields))), time_s)
        company, before, self._notes = AMONG_OTHERS if len(points) > 1 else ALONE, self._notes, {}
        sounding = []
        for line in sorted(self._lines.open, key=lambda line: -line.points[-1, 0])[: self._most]:
            line.points = line.points[-KEPT_TICKS:]
            if note := self._note_on(line, before.get(id(line)), company, time_s):
                self._notes[id(line)], self._ended[note[1].key] = note, time_s
                sounding.append(note[1]._replace(number=Point(*line.end).number))
        return sounding

    def _note_on(
        self, line: Line, old: tuple[Note, Sounding] | None, company: Company, time_s: float
    ) -> tuple[Note, Sounding] | None:
        cut(self._cutter, line.points, self._strikes.found)
        start_s, end_s, key, level_dbfs, strength, _ = self._cutter.value.pieces[0].tolist()
        piece = Note(start_s, end_s, int(key), level_dbfs, strength)
        if time_s < start_s + APART_S or not is_a_note(piece, company):
            return old
        lately = line.points[-REST_TICKS:, NUMBER] - key
        if time_s < start_s + LONGEST_WAIT_S and (np.ptp(lately) > AT_REST or abs(lately[-1]) > ON_KEY):
            return old
        if old:
            is_later = start_s > old[0].start_s + SHORTEST_S
            if not is_later or (piece.number == old[0].number and strength < STRUCK_AGAIN):
                return old
        elif strength < STRUCK_AGAIN and start_s < self._ended.get(piece.number, -1.0) + company.gap_s:
            return None
        end = Point(*line.end)
        return piece, Sounding(next(self._serials), int(end.track), piece.number, level_dbfs, end.number)
