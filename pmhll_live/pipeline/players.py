"""Sends live notes to MIDI and OSC. However the run stalls or ends, no note is left hanging."""

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from ..analysis.notes.sounding import Moment
from ..devices.midi_process import GONE, RELEASED, RETURNED
from ..outputs.synthesiser import Synthesiser
from ..text import printable
from .outlet import Update

if TYPE_CHECKING:
    from ..devices.midi import MidiPorts

SILENT_S = 0.3  # after this long without audio, plus one block, the microphone has gone and its notes are ended
STUCK_S = 2.0
STALE_S = 0.25  # if more audio than this has queued behind a slow port, only the newest notes are played


class NoteOutlet:
    """An outlet's consumer. It hands `play` the moments, and an empty one when the audio fails or ends."""

    def __init__(
        self, play: Callable[[list[Moment]], None], skips_stale: bool, close: Callable[[], None] = lambda: None
    ) -> None:
        self._play, self._skips_stale, self._close, self._time_s = play, skips_stale, close, 0.0

    def __call__(self, updates: list[Update]) -> None:
        if self._skips_stale and sum(update.length_s for update in updates[:-1]) > STALE_S:
            updates = updates[-1:]
        moments = [moment for update in updates for moment in update.moments] if updates else [Moment(self._time_s, ())]
        self._time_s = moments[-1].time_s if moments else self._time_s
        self._play(moments)

    def finish(self) -> None:
        self([])
        self._close()


class MidiPlayer:
    """Plays moments on a port. Whenever the receiver may have lost its notes and settings, it is sent them anew."""

    def __init__(self, ports: "MidiPorts", voices: int) -> None:
        self._ports, self._voices, self._synthesiser = ports, voices, Synthesiser(voices)
        self._is_gone, self._sending_since_s, self._returns = False, math.inf, 0
        self._told_gone, self._told_returns, self.warnings = False, 0, list[str]()
        ports.part_with(self._synthesiser.parting())

    def play(self, moments: list[Moment]) -> None:
        messages = [message for moment in moments for message in self._synthesiser.play(moment)]
        self._sending_since_s = time.monotonic()
        answer = self._ports.send(messages)
        self._sending_since_s, self._is_gone = math.inf, answer == GONE
        self._returns += answer == RETURNED
        if answer in (RETURNED, RELEASED):
            self._synthesiser = Synthesiser(self._voices)

    def check(self) -> None:
        """Tell of a port that has gone, is stuck or is back. The main thread calls this: the outlet's may be stuck."""
        name = printable(self._ports.name)
        if self._returns > self._told_returns:
            self._told_returns, self._told_gone = self._returns, False
            self.warnings.append(f"The MIDI port {name} was away, and has been connected again.")
        elif not self._told_gone and (self._is_gone or time.monotonic() > self._sending_since_s + STUCK_S):
            self._told_gone = True
            self.warnings.append(f"The MIDI port {name} has gone, or does not answer. Tracking goes on without it.")

    def close(self) -> None:
        self._ports.close()
