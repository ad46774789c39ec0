"""Makes notes of segments. Notes of one key never overlap, and a segment without an onset may extend the last note."""

from typing import NamedTuple

from .contours import TICK_S
from .measuring import Intonation
from .segmentation import SHORTEST_S

REPEAT_STRENGTH = 0.4  # the onset strength that is needed to repeat the last note's key


class Thresholds(NamedTuple):
    gap_s: float  # the longest gap that a note bridges
    enough: float  # a new note's onset strength, plus its credit for length, must exceed this
    strength_per_s: float  # that credit


# Among several voices, a pitch without an onset is likely to be spurious, or an old note that is heard again.
ALONE, AMONG_OTHERS = Thresholds(0.05, 0.5, 3.0), Thresholds(0.3, 0.65, 0.3)


class Note(NamedTuple):
    start_s: float
    end_s: float
    midi_key: int
    level_dbfs: float
    strength: float  # of its onset, or 0 if it has none
    intonation: Intonation | None = None  # if it was measured
    faint_onsets: tuple[tuple[float, float], ...] = ()  # then too: the time and strength of each that did not divide it

    @property
    def centre(self) -> float:
        return self.intonation.centre if self.intonation else self.midi_key

    @property
    def cents(self) -> float:
        """The centre's offset from its nearest key. That may not be `midi_key`, if the note drifts between two keys."""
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

    def copy(self) -> "Score":
        score = Score()
        score._last, score._ended = self._last.copy(), self._ended.copy()
        return score

    def add(self, segment: Note, thresholds: Thresholds) -> None:
        """Add a segment. Segments must come in the order of their starts."""
        last = self._last.get(segment.midi_key)
        has_onset = segment.strength >= REPEAT_STRENGTH
        if last and segment.start_s < (last.start_s + SHORTEST_S if has_onset else last.end_s + thresholds.gap_s):
            longer = segment if segment.end_s - segment.start_s > last.end_s - last.start_s else last
            onsets = (*last.faint_onsets, (segment.start_s, segment.strength), *segment.faint_onsets)
            self._last[segment.midi_key] = last._replace(
                end_s=max(last.end_s, segment.end_s),
                intonation=longer.intonation,
                faint_onsets=onsets if longer.intonation else (),
            )
        elif is_a_note(segment, thresholds):
            if last:
                self._ended.append(last._replace(end_s=min(last.end_s, segment.start_s)))
            self._last[segment.midi_key] = segment

    def take_ended(self, now_s: float) -> list[Note]:
        """Remove and return the notes that can no longer grow. Every segment that starts before `now_s` must be in."""
        over = [midi_key for midi_key, note in self._last.items() if note.end_s + AMONG_OTHERS.gap_s < now_s]
        ended, self._ended = self._ended + [self._last.pop(midi_key) for midi_key in over], []
        return ended
