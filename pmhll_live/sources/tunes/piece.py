"""All that a tune's file holds, and the choice of one part of it."""

import math
import reprlib
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...errors import SettingsError
from ...practice.tune import Bar, PlayedNote, Tune, TuneNote, bar_at
from .limits import LONGEST_S, MOST_NOTES, too_much

MOST_LISTED = 12  # parts that a message names
GUESSED_PART = "The part is a guess, among {}: --part chooses another."


@dataclass(eq=False)
class Part:
    name: str
    line: list[TuneNote]  # what would be sung: one note at a time, in order. A spoken note's key is NaN
    played: Sequence[PlayedNote] = ()  # all that it sounds, with its chords
    bars: Sequence[Bar] = ()
    track: str = ""  # where it is in a MIDI file
    sequence: int = 0  # only parts of one sequence sound together

    @property
    def pitched(self) -> list[TuneNote]:
        return [note for note in self.line if not math.isnan(note.midi_key)]


@dataclass
class Piece:
    path: Path
    parts: list[Part]  # each has a note with a pitch
    melody: int = 0  # the index of the part that is sung unless another is named
    is_melody_guessed: bool = False
    title: str = ""
    guesses: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    audio_path: Path | None = None
    no_audio: str = ""
    start_s: float = 0.0
    is_score: bool = False

    def name_of(self, index: int) -> str:
        return self.parts[index].name or self.parts[index].track or f"part {index + 1}"


def find_part(piece: Piece, wanted: str | None) -> int:
    """Return the index of the part with this number from 1, or with this name, or whose name begins with or has it."""
    if wanted is None:
        return piece.melody
    text, names = _folded(wanted), [_folded(piece.name_of(index)) for index in range(len(piece.parts))]
    if text.isdecimal():
        found = [index for index in range(len(names)) if str(index + 1) == text.lstrip("0")]
    else:
        fits = str.__eq__, str.startswith, lambda name, text: f" {text}" in name, str.__contains__
        matches = ([index for index, name in enumerate(names) if text and fit(name, text)] for fit in fits)
        found = next(filter(None, matches), [])
    if len(found) == 1:
        return found[0]
    shown = found or range(len(names))
    listed = ", ".join(f"{index + 1} {piece.name_of(index)}" for index in shown[:MOST_LISTED])
    listed += f" and {len(shown) - MOST_LISTED} more" * (len(shown) > MOST_LISTED)
    if found:
        raise SettingsError(f"{reprlib.repr(wanted)} fits several parts of {piece.path}: {listed}. Give the number.")
    raise SettingsError(f"{piece.path} has no part {reprlib.repr(wanted)}. It has: {listed}.")


def line_of(part: Part) -> Tune:
    """Return a part as a bare tune: its notes and its bars."""
    line = [note._replace(bar=bar.number) if (bar := bar_at(part.bars, note.start_s)) else note for note in part.line]
    notes = [note for note in line if not math.isnan(note.midi_key)]
    return Tune(part.name, notes, unpitched=[note for note in line if math.isnan(note.midi_key)], bars=part.bars)


def tune_of(piece: Piece, wanted: str | None = None) -> Tune:
    """Return the part that `--part` names, or else the melody, as a tune that all other notes accompany."""
    part = piece.parts[index := find_part(piece, wanted)]
    if len(part.line) > MOST_NOTES:
        raise too_much(piece.path, f"has over {MOST_NOTES} notes")
    if part.line[-1].end_s > LONGEST_S:
        raise too_much(piece.path, f"lasts over {LONGEST_S // 60} minutes")
    sung = {(note.start_s, note.midi_key) for note in part.line}
    others = [note for note in part.played if (note.start_s, note.midi_key) not in sung]
    others += [note for one in piece.parts if one is not part and one.sequence == part.sequence for note in one.played]
    is_guessed = wanted is None and piece.is_melody_guessed
    return replace(
        line_of(part),
        name=", ".join(filter(None, [piece.path.name, _label(part, index + 1, len(piece.parts))])),
        warnings=tuple(piece.warnings),
        guesses=(*[GUESSED_PART.format(len(piece.parts))] * is_guessed, *piece.guesses),
        title=piece.title or piece.path.stem,
        part=piece.name_of(index),
        is_part_guessed=is_guessed,
        is_score=piece.is_score,
        accompaniment=sorted(note for note in others if note.start_s < LONGEST_S),
        audio_path=piece.audio_path,
        no_audio=piece.no_audio,
        start_s=piece.start_s,
    )


def _label(part: Part, number: int, count: int) -> str:
    """Return how messages name a part: by the number that `--part` takes, by its track, and by its name."""
    needs_number = count > 1 and part.track != f"track {number}"
    place = ", ".join(filter(None, [f"part {number}" * needs_number, part.track]))
    return f"{place} '{part.name}'" if place and part.name else place or part.name


def _folded(name: str) -> str:
    letters = unicodedata.normalize("NFKD", " ".join(name.split())).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
