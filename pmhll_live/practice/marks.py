"""What the screen shows of the singing: each note's mark, and how a run with a tune stands."""

from collections.abc import Sequence
from typing import NamedTuple

from ..analysis.notes.score import Note
from ..music.naming import NamedNote, Naming
from .rounds import Manner
from .tune import Tune, less_octaves
from .verdicts import Assessment

SHORTEST_S = 0.15  # nobody hears the intonation of a shorter note, so it is marked only if it is one of the tune's


class Mark(NamedTuple):
    start_s: float
    end_s: float
    centre: float  # the pitch that was sung, as a fractional MIDI key
    name: str  # of the note that was meant, in the octave that was sung
    cents: float  # the distance from it

    @property
    def label(self) -> str:
        """The mark in words, such as `A4 -12¢`."""
        return f"{self.name} {round(self.cents):+}¢" if round(self.cents) else f"{self.name} 0¢"


class Result(NamedTuple):
    name: str  # of the attempt
    words: str


class Progress(NamedTuple):
    """How a live run with a tune stands. Each is complete in itself, so the screen needs only the latest."""

    marks: Sequence[Mark] = ()
    since_s: float = 0.0  # they replace the marks of all notes that end from this time on
    delay_s: float | None = None
    hit: int = 0
    due: int = 0
    is_drowned: bool = False  # the voice cannot be told from the tune's own sound
    is_over: bool = False  # no round is on
    tune: Tune | None = None  # of the latest round, on the run's clock
    start_s: float = 0.0  # of that round's count-in
    manner: Manner = Manner()
    results: Sequence[Result] = ()  # of the last two attempts, the latest last
    prompt: str = ""  # what she is to do, while there is no tune yet
    voice_range: str = ""  # within which the warm-ups stay


def marks_of(notes: Sequence[Note], naming: Naming, assessment: Assessment | None = None) -> list[Mark]:
    """Return the notes' marks in order of their ends: against the tune where it has a note, or else the nearest."""
    verdicts = assessment.verdicts if assessment else []
    judged = {verdict.sung.start_s: verdict.wanted for verdict in reversed(verdicts) if verdict.sung}
    marks = []
    for note in sorted(notes, key=lambda note: note.end_s):
        if note.start_s in judged or note.end_s - note.start_s >= SHORTEST_S:
            wanted = judged.get(note.start_s) or (assessment and assessment.due_at((note.start_s + note.end_s) / 2))
            meant = naming.nearest(note.centre)
            if wanted:
                midi_key = note.centre - less_octaves(note.centre - wanted.midi_key)
                meant = NamedNote(midi_key, naming.name_of(round(midi_key)))
            marks.append(Mark(note.start_s, note.end_s, note.centre, meant.name, meant.cents_to(note.centre)))
    return marks
