"""Hears a singer's notes in a live run, on an outlet's thread, so that the audio callback does no more work for them.

It tracks the audio once more, with look-ahead and at every tick, as the exports do. So its notes are those that
`analyze` would find in a recording of the run, whatever the log's hop is.
"""

import dataclasses
from collections.abc import Iterable

import numpy as np

from ..analysis.notes.recent import RECENT_S, RecentNotes
from ..analysis.notes.score import Note
from ..outputs.listening.tune_player import TunePlayer
from ..practice.along import Span
from ..practice.echo import Echo
from ..settings import Settings
from ..tracking.constants import TICK_MS
from ..tracking.stream import Stream
from ..vector.lanes import Floats

ECHO_KNOWN_S = 1.5  # this long after a note's end, all that could show it to be an echo has been searched
MOST_RECENT = 400  # notes: more than a voice can fit into one long phrase, whose notes all become final at once


class Hearing:
    def __init__(self, rate_hz: int, settings: Settings, player: TunePlayer | None) -> None:
        ahead = dataclasses.replace(settings, look_ahead=True, hop_ms=TICK_MS, channel=None)
        self._stream, self._recent = Stream(rate_hz, ahead, onsets=True), RecentNotes(ahead, has_onsets=True)
        self._echo = Echo(rate_hz, player.between, player.rate_hz, settings.a4_hz) if player else None
        self._notes: list[Note] = []  # the final ones
        self._is_echo: dict[tuple[float, int], bool] = {}  # by the notes' starts and keys, once that is certain
        self.heard: list[Span] = [(0.0, 0.0)]  # the stretches of audio that have come
        self.has_ended = False

    @property
    def now_s(self) -> float:
        """The time up to which the audio has been tracked."""
        return self._recent.now_s

    def add(self, first_sample: int, mono: Floats) -> None:
        stream, start_s = self._stream, first_sample / self._stream.rate_hz
        if first_sample > stream.samples:
            stream.skip(first_sample - stream.samples)
            self.heard.append((start_s, start_s))
        self.heard[-1] = self.heard[-1][0], (first_sample + len(mono)) / stream.rate_hz
        if self._echo:
            self._echo.add(mono, first_sample)
        self._track(mono)

    def finish(self) -> None:
        """End the audio, so that the notes that still sound are counted too."""
        self.has_ended = True
        if self._echo:
            self._echo.finish()
        self._track(np.zeros(0, np.float32))

    def recent(self) -> tuple[list[Note], list[Note]]:
        """Return the last half minute's notes: the singer's, and those that could be the tune's own sound."""
        return self._sorted_out(self._recent.notes())

    def since(self, start_s: float) -> tuple[list[Note], list[Note]]:
        """Return the notes that end after this time, sorted out likewise, and forget the earlier ones."""
        self._notes = [note for note in self._notes if note.end_s > start_s]
        self._is_echo = {name: is_echo for name, is_echo in self._is_echo.items() if name[0] > start_s - RECENT_S}
        notes = {(note.start_s, note.midi_key): note for note in (*self._notes, *self._recent.notes())}.values()
        softest_dbfs = self._recent.softest_dbfs
        kept = (note for note in notes if note.end_s > start_s and note.level_dbfs >= softest_dbfs)
        return self._sorted_out(sorted(kept, key=lambda note: note[:3]))

    def _track(self, mono: Floats) -> None:
        rows, _ = self._stream.process(mono[:, None], self.has_ended)
        self._notes += self._recent.add(rows, self._stream.onsets, self.has_ended)
        if self._echo:  # the notes must be judged while their audio is still kept
            self._sorted_out(filter(self._is_settled, self._notes[-MOST_RECENT:]))

    def _is_settled(self, note: Note) -> bool:
        return self.has_ended or note.end_s < self.now_s - ECHO_KNOWN_S

    def _sorted_out(self, notes: Iterable[Note]) -> tuple[list[Note], list[Note]]:
        own, echoes = list[Note](), list[Note]()
        for note in notes:
            is_echo = self._is_echo.get(name := (note.start_s, note.midi_key))
            if is_echo is None:
                is_echo = bool(self._echo and self._echo.could_be(note))
                if self._is_settled(note):
                    self._is_echo[name] = is_echo
            (echoes if is_echo else own).append(note)
        return own, echoes
