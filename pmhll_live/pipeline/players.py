"""Sends live notes to MIDI and OSC. However the run stalls or ends, no note is left hanging."""

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from ..analysis.notes.sounding import Moment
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
    def __init__(self, ports: "MidiPorts", voices: int) -> None:
        self._ports, self._synthesiser = ports, Synthesiser(voices)
        self._opening, self._is_gone, self.warnings = self._synthesiser.opening(), False, list[str]()
        self._sending_since_s, self._has_warned = math.inf, False

    def play(self, moments: list[Moment]) -> None:
        opening, self._opening = self._opening, []
        messages = opening + [message for moment in moments for message in self._synthesiser.play(moment)]
        self._sending_since_s = time.monotonic()
        self._is_gone = self._is_gone or not self._ports.send(messages)
        self._sending_since_s = math.inf

    def check(self) -> None:
        """Warn once if the port has gone or is stuck. The main thread calls this, since the outlet's may be blocked."""
        if not self._has_warned and (self._is_gone or time.monotonic() > self._sending_since_s + STUCK_S):
            self._has_warned, name = True, printable(self._ports.name)
            self.warnings.append(f"The MIDI port {name} has gone, or does not answer. Tracking goes on without it.")

    def close(self) -> None:
        if not self._is_gone:
            self._ports.send(self._synthesiser.closing())
