"""What the screen shows of the singing: each note's mark, and how a run with a tune stands."""

from collections.abc import Sequence
from typing import NamedTuple

from ..analysis.notes.score import Note
from .tune import less_octaves
from .verdicts import Assessment

SHORTEST_S = 0.15  # nobody hears the intonation of a shorter note, so it is marked only if it is one of the tune's


class Mark(NamedTuple):
    start_s: float
    end_s: float
    centre: float  # the pitch that was sung, as a fractional MIDI key
    midi_key: int  # the note that was meant, in the octave that was sung
    cents: float  # the distance from it


class Progress(NamedTuple):
    """How a live run with a tune stands. Each is complete in itself, so the screen needs only the latest."""

    marks: Sequence[Mark] = ()
    since_s: float = 0.0  # they replace the marks of all notes that end from this time on
    delay_s: float | None = None
    hit: int = 0
    due: int = 0
    is_drowned: bool = False  # the voice cannot be told from the tune's own sound
    is_over: bool = False


def marks_of(notes: Sequence[Note], assessment: Assessment | None = None) -> list[Mark]:
    """Return the notes' marks in order of their ends: against the tune where it has a note, or else the nearest key."""
    verdicts = assessment.verdicts if assessment else []
    judged = {verdict.sung.start_s: verdict.wanted for verdict in reversed(verdicts) if verdict.sung}
    marks = []
    for note in sorted(notes, key=lambda note: note.end_s):
        if note.start_s in judged or note.end_s - note.start_s >= SHORTEST_S:
            wanted = judged.get(note.start_s) or (assessment and assessment.due_at((note.start_s + note.end_s) / 2))
            off = less_octaves(note.centre - (wanted.midi_key if wanted else round(note.centre)))
            marks.append(Mark(note.start_s, note.end_s, note.centre, round(note.centre - off), 100 * off))
    return marks
