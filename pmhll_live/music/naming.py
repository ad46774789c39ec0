"""The one place that names a pitch: which note it is meant to be, what that note is called, and how far off it is.

Pitches and notes are fractional MIDI keys at sounding pitch, so nothing here depends on the frequency of A4.
"""

import bisect
import functools
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

from .notes import A4_KEY, C4_KEY, HIGHEST_KEY, name_of
from .temperaments import EQUAL, Temperament


class NamedNote(NamedTuple):
    midi_key: float  # where it is in tune
    name: str

    def cents_to(self, midi_key: float) -> float:
        """Return how many cents a pitch lies above this note."""
        return 100 * (midi_key - self.midi_key)


@dataclass(frozen=True)
class Naming:
    """The notes that pitches are held against, and their names. The default is equal temperament with sharps."""

    temperament: Temperament = EQUAL
    tonic_key: int = C4_KEY
    string_keys: tuple[int, ...] = ()  # if there are any, they are the only notes
    written_key: int = C4_KEY  # what sounds when the instrument plays a written C4
    has_flats: bool | None = None  # None is sharps, unless a tune has a spelling of its own

    def nearest(self, midi_key: float) -> NamedNote:
        return self.notes[bisect.bisect(self.borders, midi_key)]

    def name_of(self, midi_key: int) -> str:
        """Return a key's name as the player reads it, whatever the temperament and the strings."""
        return name_of(midi_key + C4_KEY - self.written_key, bool(self.has_flats))

    @functools.cached_property
    def notes(self) -> list[NamedNote]:
        """Every note that a pitch can be named as, from low to high."""
        return sorted(self.strings) or self._scale

    @functools.cached_property
    def borders(self) -> list[float]:
        """The pitches halfway between neighbouring `notes`."""
        return [(low.midi_key + high.midi_key) / 2 for low, high in itertools.pairwise(self.notes)]

    @functools.cached_property
    def strings(self) -> list[NamedNote]:
        """The strings in their own order. Each is tuned to the temperament's nearest note."""
        tuned = (min(self._scale, key=lambda note: abs(note.midi_key - key)) for key in self.string_keys)
        return list(dict.fromkeys(tuned))

    @property
    def is_equal(self) -> bool:
        """Whether cents count from the nearest key of equal temperament."""
        return self.temperament == EQUAL and not self.string_keys

    @property
    def caption(self) -> str:
        """The ways in which names and cents differ from the plain ones, or nothing if they do not."""
        tonic, written = (
            name_of(key, has_flats).removesuffix(usual_octave)
            for key, has_flats, usual_octave in (
                (self.tonic_key, bool(self.has_flats), "4"),
                (self.written_key, True, "4" if self.written_key % 12 <= 2 else "3"),
            )
        )
        parts = {
            "nearest string": self.string_keys,
            f"{self.temperament.name} on {tonic}": self.temperament != EQUAL,
            f"written in {written}": self.written_key != C4_KEY,
            "flats": self.has_flats,
        }
        return ", ".join(part for part, applies in parts.items() if applies)

    @functools.cached_property
    def _scale(self) -> list[NamedNote]:
        """The temperament's notes. Each is called after its nearest key, with its step if any two share a key."""
        steps = _steps(self.temperament, self.tonic_key)
        # The scale's own A4, if it has one, is the reference.
        off_a4 = min((midi_key - A4_KEY for midi_key in steps), key=abs)
        steps = {midi_key - off_a4 * (abs(off_a4) < 0.5): step for midi_key, step in steps.items()}
        is_crowded = len(set(map(round, steps))) < len(steps)
        return [
            NamedNote(midi_key, self.name_of(round(midi_key)) + f":{step}" * is_crowded)
            for midi_key, step in sorted(steps.items())
        ]


def _steps(temperament: Temperament, tonic_key: int) -> dict[float, int]:
    """Return each note of a scale over the whole of MIDI's range, with the number of its step. The tonic's is 0."""
    *inner, period = (cents / 100 for cents in temperament.steps_cents)
    period, steps = abs(period), dict[float, int]()
    for step, semitones in enumerate((0, *inner)):
        lowest = (tonic_key + semitones) % period
        for repeat in range(-1, math.ceil((HIGHEST_KEY - lowest) / period) + 1):
            steps.setdefault(round(lowest + repeat * period, 6), step)
    return steps


PLAIN = Naming()
