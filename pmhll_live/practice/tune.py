"""A tune: one part of a score, a song or a recording, with its words, its bars and what accompanies it.

All times in a `Tune` are on one clock, which is its file's until `retimed` changes it. Nothing here changes a tune:
each function returns a new one. Wherever singing is compared with a tune, whole octaves are ignored.
"""

import bisect
import functools
import math
import string
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..music.notes import name_of

if TYPE_CHECKING:
    from ..vector.lanes import Doubles

Semitones = TypeVar("Semitones", float, "Doubles")

EARLY_S = 0.03  # a note that is played this much before a bar line, or a passage's start, still counts as after it


class Syllable(NamedTuple):
    text: str  # with no control codes, and no hyphen or space at its ends. It may look like markup, so show it as text
    begins_word: bool = True
    begins_line: bool = False


class TuneNote(NamedTuple):
    start_s: float
    end_s: float
    midi_key: float  # fractional if the tune comes from a recording, or the note is bent. NaN if it has no pitch
    bar: str = ""  # the number of the bar in which it begins, as printed, if the tune has bars
    syllable: Syllable | None = None  # None if it carries on the last one, or there are no words
    fifths: int | None = None  # the key signature, if there is one: so many sharps, or flats if negative

    @property
    def name(self) -> str:
        """The nearest key's name, with a flat if the key signature has flats, and else with a sharp."""
        return name_of(round(self.midi_key), has_flats=(self.fifths or 0) < 0)


class PlayedNote(NamedTuple):
    """A note of the accompaniment."""

    start_s: float
    end_s: float
    midi_key: float
    velocity: int  # as in MIDI, from 1 to 127


class Bar(NamedTuple):
    """One bar as it is played. A repeat gives the same number again, and so does each half of a divided bar."""

    number: str  # as printed. A pickup is usually "0"
    start_s: float
    end_s: float
    beats_s: tuple[float, ...]  # the times of its beats. A pickup has only the last of them, or none
    beats: int  # in a full bar, as they are conducted: two in 6/8
    beat_s: float  # the length of a beat at its start

    @property
    def rank(self) -> tuple[int, str]:
        """A key that sorts bars by their numbers, which may be as in `12a`."""
        return int(self.number.rstrip(string.ascii_letters)), self.number


Timed = TypeVar("Timed", TuneNote, PlayedNote, Bar)


@dataclass(frozen=True)
class Tune:
    name: str  # for messages: the file's name, and the part of it that holds the tune
    notes: Sequence[TuneNote]  # those that are scored: one at a time, each with a pitch, in order of time
    audio: NDArray[np.float16] | None = None  # if it is to be played: the recording from `start_s` on, as it is
    rate_hz: int = 0
    shift_s: float = 0.0  # where the file's time 0 lies, as after a count-in
    speed: float = 1.0  # how many times as fast it is as in the file
    warnings: tuple[str, ...] = ()  # about damage to the file
    guesses: tuple[str, ...] = ()  # a sentence for each thing that the file left open: the part, tempo or encoding
    title: str = ""  # the file's own, or else its name without the ending
    part: str = ""  # the part's name, which `--part` takes
    is_part_guessed: bool = False
    is_score: bool = False  # it was written for people to read, so its spelling is meant
    unpitched: Sequence[TuneNote] = ()  # the part's spoken notes, in order of time: shown, but not scored
    accompaniment: Sequence[PlayedNote] = ()  # all other notes but drums, in order of their starts
    bars: Sequence[Bar] = ()  # in the order in which they are played. A song or a recording has none
    audio_path: Path | None = None  # from which `pipeline.reference.add_audio` loads `audio`
    no_audio: str = ""  # a sentence that says why a song has no `audio_path`
    start_s: float = 0.0  # where the tune or its passage begins, which may be well before its first note
    end_s: float = math.inf  # where its passage ends
    passage: str = ""  # as `--passage` takes it, if the tune has been cut
    notes_before: int = 0  # of the whole tune, that lie before the passage
    notes_after: int = 0
    transpose: int = 0  # semitones by which all notes lie above the file's

    @functools.cached_property
    def array(self) -> "Doubles":
        """The notes as rows of (start_s, end_s, midi_key)."""
        return np.array([note[:3] for note in self.notes], float).reshape(-1, 3)

    @property
    def spelling(self) -> Literal["sharps", "flats"] | None:
        """What the key signatures of most notes have, or None if there is no key signature."""
        signatures = [note.fifths for note in self.notes if note.fifths is not None]
        if not signatures:
            return None
        return "flats" if 2 * sum(fifths < 0 for fifths in signatures) > len(signatures) else "sharps"

    @property
    def passage_in_words(self) -> str:
        """The passage, such that no spreadsheet takes its bars for a date."""
        return (
            self.passage
            if ":" in self.passage or not self.passage
            else f"bar{'s' * ('-' in self.passage)} {self.passage}"
        )

    def in_file_s(self, time_s: float) -> float:
        return (time_s - self.shift_s) * self.speed

    def number_of(self, index: int) -> int:
        """Return the place of `notes[index]` in the whole tune, from 1."""
        return self.notes_before + index + 1


def bar_at(bars: Sequence[Bar], time_s: float) -> Bar | None:
    """Return the bar that is played at this time, or None before the first and after the last."""
    index = bisect.bisect_right(bars, time_s + EARLY_S, key=lambda bar: bar.start_s) - 1
    return bars[index] if index >= 0 and time_s < bars[index].end_s else None


def transposed(tune: Tune, semitones: int) -> Tune:
    """Return the tune so many semitones higher, with its accompaniment and its key signatures."""
    if not semitones:
        return tune

    def moved(note: TuneNote) -> TuneNote:
        return note._replace(midi_key=note.midi_key + semitones, fifths=transposed_fifths(note.fifths, semitones))

    others = [note._replace(midi_key=note.midi_key + semitones) for note in tune.accompaniment]
    notes = list(map(moved, tune.notes))
    return replace(tune, notes=notes, accompaniment=others, transpose=tune.transpose + semitones)


def transposed_fifths(fifths: int | None, semitones: int) -> int | None:
    """Return the key signature so many semitones higher, which has from six flats to five sharps."""
    return (fifths + 7 * semitones + 6) % 12 - 6 if fifths is not None and semitones % 12 else fifths


def retimed(tune: Tune, later_s: float, speed: float = 1.0) -> Tune:
    """Return the tune at this speed, and then with all its times so much later."""

    def at(time_s: float) -> float:
        return time_s / speed + later_s

    def moved(things: Sequence[Timed]) -> list[Timed]:
        return [one._replace(start_s=at(one.start_s), end_s=at(one.end_s)) for one in things]

    bars = [bar._replace(beats_s=tuple(map(at, bar.beats_s)), beat_s=bar.beat_s / speed) for bar in moved(tune.bars)]
    return replace(
        tune,
        notes=moved(tune.notes),
        unpitched=moved(tune.unpitched),
        accompaniment=moved(tune.accompaniment),
        bars=bars,
        start_s=at(tune.start_s),
        end_s=at(tune.end_s),
        shift_s=at(tune.shift_s),
        speed=tune.speed * speed,
    )


def less_octaves(semitones: Semitones) -> Semitones:
    """Return an interval without its whole octaves, from -6 to 6."""
    return (semitones + 6) % 12 - 6
