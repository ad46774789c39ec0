"""The MIDI export."""

import array
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import mido
import numpy as np

from ..analysis.notes.score import Note
from ..vector.lanes import Doubles
from .keys import velocity_of
from .note_book import NoteBook
from .tracked import Tracked

TICKS_PER_BEAT = 500  # a millisecond each, at MIDI's default tempo


class MidiWriter:
    """Keeps four numbers for each note until the end, since only then is it known which notes are faint background."""

    def __init__(self, path: Path, tempo_bpm: float = 120.0, book: NoteBook | None = None) -> None:
        """With a `book`, the notes are taken from it, since its tune may divide some of them."""
        self._beat_us, self._book = round(60e6 / tempo_bpm), book
        self._path, self._notes, self._softest_dbfs = path, array.array("d"), -math.inf

    def add(self, tracked: Tracked) -> None:
        self._softest_dbfs = tracked.softest_note_dbfs
        if not self._book:
            self._keep(tracked.notes)

    def _keep(self, notes: Sequence[Note]) -> None:
        for note in notes:
            self._notes.extend((note.start_s, note.end_s, note.midi_key, note.level_dbfs))

    def finish(self, duration_s: float) -> None:
        self._keep(self._book.notes if self._book else ())
        notes = np.reshape(self._notes, (-1, 4))
        messages = _messages(notes[notes[:, 3] >= self._softest_dbfs], duration_s, self._beat_us)
        file = mido.MidiFile(type=0, ticks_per_beat=TICKS_PER_BEAT)
        file.tracks.append(messages)  # given to the constructor, mido 1.3.0 would use them up
        file.save(self._path)


def _messages(notes: Doubles, duration_s: float, beat_us: int) -> Iterator[mido.Message | mido.MetaMessage]:
    ticks_per_s = TICKS_PER_BEAT * 1e6 / beat_us
    starts, ends = np.minimum(np.round(notes[:, :2] * ticks_per_s), math.floor(duration_s * ticks_per_s + 1e-6)).T
    velocities = np.array([velocity_of(level_dbfs) for level_dbfs in notes[:, 3]])
    ons, offs = np.column_stack((starts, notes[:, 2], velocities)), np.column_stack((ends, notes[:, 2], 0 * ends))
    events, now = np.vstack((ons[ends > starts], offs[ends > starts])).astype(int), 0
    yield mido.MetaMessage("set_tempo", tempo=beat_us)
    for event in events[np.lexsort((events[:, 1], events[:, 2] > 0, events[:, 0]))]:  # at one tick, ends come first
        tick, midi_key, velocity = event.tolist()
        yield mido.Message("note_on" if velocity else "note_off", note=midi_key, velocity=velocity, time=tick - now)
        now = tick
