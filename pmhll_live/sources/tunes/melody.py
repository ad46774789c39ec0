"""Finds the line that would be sung in a part with chords, and the part that holds the melody."""

import itertools
import re
import statistics
from collections.abc import Sequence

from ...practice.tune import PlayedNote, TuneNote
from .piece import Part
from .words import Cue, fit

TOGETHER_S = 0.03  # notes whose onsets are closer than this form a chord
# The share of a note that a following lower note may overlap. With more overlap, the lower note is accompaniment.
LEGATO = 0.3
ONE_LINE_SHARE = 0.9  # a part is one line, whatever its overlaps, if so many notes begin and end after the one before
NAMED_AS_MELODY = re.compile(r"m[eé]lod|мелоди|メロディ|旋律|멜로디|\btune\b", re.IGNORECASE)
NAMED_AS_VOICE = re.compile(
    r"vo[ck]al|voice|voix|vo[xz]|\bvoce|lead|\bsing|sopran|cant[ou]|gesang|chant|вокал|голос|ボーカル|歌", re.IGNORECASE
)
NAMED_AS_OTHER = re.compile(r"back|harmon|bass|chord|accomp|left|drum|counter", re.IGNORECASE)
SUNG_KEY = 69  # the MIDI key (A4) around which melodies usually lie
FEWEST_SYLLABLES = 8  # fewer texts than this are remarks, and say nothing about the melody


def top_line(notes: Sequence[PlayedNote]) -> list[TuneNote]:
    """Return the highest line of some notes, which are in order of their starts, with one note at a time."""
    steps = [b.start_s >= a.start_s + TOGETHER_S and b.end_s > a.end_s for a, b in itertools.pairwise(notes)]
    legato = 1.0 if sum(steps) >= ONE_LINE_SHARE * len(steps) else LEGATO
    line: list[TuneNote] = []
    for note in (TuneNote(*played[:3]) for played in notes):
        last = line[-1] if line else None
        if last and note.start_s < last.start_s + TOGETHER_S:
            line[-1] = max(last, note, key=lambda one: one.midi_key)
        elif (
            not last
            or note.midi_key >= last.midi_key
            or last.end_s - note.start_s <= legato * (last.end_s - last.start_s)
        ):
            line[-1:] = [last._replace(end_s=min(last.end_s, note.start_s)), note] if last else [note]
    return line


def named_melody(parts: Sequence[Part]) -> int | None:
    """Return the index of the only part, or of the only one that is called the melody, or else None."""
    named = [n for n, one in enumerate(parts) if NAMED_AS_MELODY.search(one.name) and not _is_named_as_other(one)]
    return 0 if len(parts) == 1 else named[0] if len(named) == 1 else None


def likeliest_melody(parts: Sequence[Part], cues: Sequence[Sequence[Cue]]) -> int:
    """Return the index of the part that is most like a melody. `cues` has the syllables that each might be singing."""
    most_s = max(_sounding_s(part.pitched) for part in parts)
    return max(range(len(parts)), key=lambda index: _merit(parts[index], most_s, cues[index]))


def _is_named_as_other(part: Part) -> bool:
    return bool(NAMED_AS_OTHER.search(part.name))


def _sounding_s(notes: Sequence[TuneNote]) -> float:
    """Return the notes' total duration, counting at most a second for each, so that a drone adds little."""
    return sum(min(note.end_s - note.start_s, 1) for note in notes)


def _merit(part: Part, most_s: float, cues: Sequence[Cue]) -> float:
    """Score how likely a part is to be the melody.

    A melody has a fitting name, has a note for each syllable and few more, is monophonic, lies high but not very high,
    moves by steps, and sounds for much of the piece.
    """
    line = part.pitched
    keys = [note.midi_key for note in line]
    is_named = NAMED_AS_MELODY.search(part.name) or NAMED_AS_VOICE.search(part.name)
    merit = 3.0 * bool(is_named) - 3 * _is_named_as_other(part)
    if len(cues) >= FEWEST_SYLLABLES:
        of_syllables, of_notes = fit(line, cues)
        merit += 4 * of_syllables * (1 + of_notes)
    merit += sum(0 < abs(b - a) <= 2 for a, b in itertools.pairwise(keys)) / max(len(keys) - 1, 1)
    merit += len(line) / max(len(part.played), len(line)) + 2 * min(2 * _sounding_s(line) / most_s, 1)
    height = statistics.median(keys) - SUNG_KEY
    return merit - max(-height / 8, (height - 8) / 8, -height / 40)
