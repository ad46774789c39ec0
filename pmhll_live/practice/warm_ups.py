"""Warm-ups: finds the singer's comfortable range, and makes exercises that go up and down within it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..analysis.notes.score import Note
from .tune import PlayedNote, Syllable, Tune, TuneNote

HELD_S = 0.8  # a pitch that she can hold for this long is hers; the ends of a slide are not
PAUSE_S = 0.8  # she has answered once she has been silent for this long
PATIENCE_S = 5.0  # or, in a room that is never silent, this long after her last held note
NARROWEST = 4  # semitones, which the smallest exercise needs
SPARE_FROM = 10  # in a range this wide, the exercises keep a semitone away from each end
MOST_KEYS = 5  # in which a pattern is sung on the way up
CHORD_S, LAST_NOTE_S = 1.5, 1.0  # the chord that gives each new key, and the least length of a pattern's last note

ASK_LOW = "Slide down to your lowest easy note, hold it for a second, and stop."
ASK_HIGH = "Now slide up to your highest easy note, hold it, and stop."
ASK_AGAIN = "Those notes lie close together. Hold a higher or a lower one, and stop."


class _Exercise(NamedTuple):
    name: str
    syllable: str
    note_s: float
    patterns: tuple[tuple[int, ...], ...]  # semitones above the key. The first that leaves room to move is taken


EXERCISES = (
    _Exercise("scales", "ma", 0.45, ((0, 2, 4, 5, 7, 5, 4, 2, 0), (0, 2, 4, 2, 0))),
    _Exercise("arpeggios", "no", 0.5, ((0, 4, 7, 12, 7, 4, 0), (0, 4, 7, 4, 0), (0, 4, 0))),
    _Exercise("held notes", "ah", 3.0, ((0,),)),
)


class RangeFinder:
    """Asks for a low note and a high one. Her range reaches from the lowest to the highest that she has held."""

    def __init__(self, since_s: float) -> None:
        self._since_s, self._held, self._answers = since_s, list[int](), 0

    def listen(self, notes: Sequence[Note], now_s: float) -> None:
        notes = [note for note in notes if note.start_s >= self._since_s]
        if held := [note for note in notes if note.end_s - note.start_s >= HELD_S]:
            silent_s, waited_s = (now_s - max(note.end_s for note in some) for some in (notes, held))
            if silent_s > PAUSE_S or waited_s > PATIENCE_S:
                self._held += [round(note.centre) for note in held]
                self._since_s, self._answers = now_s, self._answers + 1

    @property
    def found(self) -> tuple[int, int] | None:
        """The lowest and the highest key, once both are known."""
        is_known = self._answers >= 2 and max(self._held) - min(self._held) >= NARROWEST
        return (min(self._held), max(self._held)) if is_known else None

    @property
    def prompt(self) -> str:
        return (ASK_LOW, ASK_HIGH, ASK_AGAIN)[min(self._answers, 2)]


def exercises(low: int, high: int) -> list[Tune]:
    """Return the exercises for a range of keys that is at least `NARROWEST` wide."""
    spare = high - low >= SPARE_FROM
    return [_tune_of(exercise, low + spare, high - spare) for exercise in EXERCISES]


def _tune_of(exercise: _Exercise, low: int, high: int) -> Tune:
    pattern = next((one for one in exercise.patterns if max(one) + 2 <= high - low), exercise.patterns[-1])
    upwards = sorted(set(np.linspace(low, high - max(pattern), MOST_KEYS).round().astype(int).tolist()))
    notes, chords, time_s = list[TuneNote](), list[PlayedNote](), 0.0
    for key in upwards + upwards[-2::-1]:
        chord = key - 12, key - 5, key, key + 4
        chords += [PlayedNote(time_s + 0.3, time_s + CHORD_S, tone, 80) for tone in chord if notes]
        time_s += CHORD_S
        for place, step in enumerate(pattern, 1):
            end_s = time_s + max(exercise.note_s, LAST_NOTE_S * (place == len(pattern)))
            notes.append(TuneNote(time_s, end_s, key + step, syllable=Syllable(exercise.syllable)))
            time_s = end_s
    title = f"Warm-up: {exercise.name}"
    return Tune(title, notes, title=title, accompaniment=chords)
