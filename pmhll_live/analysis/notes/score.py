"""Pieces to notes. One key cannot be down twice, and a piece that was not struck may be the rest of the note before."""

from typing import NamedTuple

from .contours import TICK_S
from .measuring import Intonation
from .segmentation import SHORTEST_S

REPEAT_STRENGTH = 0.4  # the strength of a note that repeats the last


class Thresholds(NamedTuple):
    gap_s: float  # that a note may have
    enough: float  # the strength of a new one
    strength_per_s: float  # that holding it adds


# Among several voices, a pitch that nobody struck is likely to be a ghost, or an old note that shows again.
ALONE, AMONG_OTHERS = Thresholds(0.05, 0.5, 3.0), Thresholds(0.3, 0.65, 0.3)


class Note(NamedTuple):
    start_s: float
    end_s: float
    midi_key: int
    level_dbfs: float
    strength: float  # of its strike, or 0
    intonation: Intonation | None = None  # if it was measured

    @property
    def centre(self) -> float:
        return self.intonation.centre if self.intonation else self.midi_key

    @property
    def cents(self) -> float:
        """From the key nearest to the centre. A note that creeps between two may have been cut as the other."""
        return 100 * (self.centre - round(self.centre))


def is_a_note(segment: Note, thresholds: Thresholds) -> bool:
    length_s = segment.end_s - segment.start_s
    return (
        length_s > SHORTEST_S - TICK_S and segment.strength + thresholds.strength_per_s * length_s > thresholds.enough
    )


class Score:
    def __init__(self) -> None:
        self._last: dict[int, Note] = {}  # of each key
        self._ended: list[Note] = []

    def add(self, segment: Note, thresholds: Thresholds) -> None:
        """In the order of their starts."""
        last = self._last.get(segment.midi_key)
        has_onset = segment.strength >= REPEAT_STRENGTH
        if last and segment.start_s < (last.start_s + SHORTEST_S if has_onset else last.end_s + thresholds.gap_s):
            longer = segment if segment.end_s - segment.start_s > last.end_s - last.start_s else last
            self._last[segment.midi_key] = last._replace(
                end_s=max(last.end_s, segment.end_s), intonation=longer.intonation
            )
        elif is_a_note(segment, thresholds):
            if last:
                self._ended.append(last._replace(end_s=min(last.end_s, segment.start_s)))
            self._last[segment.midi_key] = segment

    def take_ended(self, now_s: float) -> list[Note]:
        """Once every piece that starts before `now_s` has been added."""
        over = [midi_key for midi_key, note in self._last.items() if note.end_s + AMONG_OTHERS.gap_s < now_s]
        ended, self._ended = self._ended + [self._last.pop(midi_key) for midi_key in over], []
        return ended
