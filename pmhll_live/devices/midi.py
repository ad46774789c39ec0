"""Lists and opens MIDI output ports, through the child process in `midi_process.py`."""

import contextlib
import json
import os
import re
import subprocess
import sys
import threading
from typing import Any

from ..errors import RunError, SettingsError
from ..text import printable
from . import midi_process

PATIENCE_S = 8.0  # the child process is killed if listing or opening takes longer
CLOSING_S = 1.0  # the same limit for closing
NO_SYSTEM = "On Linux that needs ALSA's sequencer or JACK, and on Windows a loopback driver such as loopMIDI."

BRIDGES = "Midi-Bridge:", "a2j:"  # under these names PipeWire and a2jmidid show ALSA's ports again, as JACK's
_ALSA_ADDRESS = re.compile(r" \d+:\d+$")

Message = tuple[int, int, int]


def choose_port(names: list[str], wanted: str) -> int:
    """Return the number of the port that `wanted` names by number, whole name or part of a name."""
    text, folded = wanted.strip().casefold(), dict(enumerate(name.casefold() for name in names))
    found = [number for number, name in folded.items() if text in (str(number), name)]
    found = found or [number for number, name in folded.items() if text in name and not text.isdecimal()]
    if any(_ALSA_ADDRESS.search(names[number]) for number in found):
        found = [number for number in found if not names[number].startswith(BRIDGES)] or found
    if len(found) == 1:
        return found[0]
    listed = "; ".join(f"{number}: {printable(names[number])}" for number in found or folded)
    problem = "Several MIDI ports match" if found else "No MIDI port matches"
    advice = f"Choose one by number, or virtual: {listed}" if listed else "There are none. Start a synthesiser first."
    raise SettingsError(f"{problem} '{wanted}'. {advice}")


class MidiPorts:
    """The MIDI output ports. They are listed in `names` on construction, and then one of them can be opened."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", midi_process.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("PMHLL_DEBUG") else subprocess.DEVNULL,
            # The child is kept off our terminal, whose keys and closing would end it before it could end the notes.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self.names: list[str] = self._patiently(None) or []
        self.name = ""  # the open port's name

    def open(self, wanted: str) -> None:
        """Open the port that `wanted` names by number, whole name or part of a name. "virtual" creates a new port."""
        is_virtual = wanted.strip().casefold() == "virtual"
        number = midi_process.VIRTUAL if is_virtual else choose_port(self.names, wanted)
        self.name = midi_process.NAME if is_virtual else self.names[number]
        if not self._patiently(number):
            if is_virtual:
                raise RunError(f"Cannot make a MIDI port of our own. {NO_SYSTEM}")
            raise RunError(f"Cannot open the MIDI port {printable(self.name)}. Close what else uses it.")

    def send(self, messages: list[Message]) -> str:
        """Send the messages and wait until they are out. Return `midi_process.SENT`, or the reason why they are not."""
        return str(self._ask(messages) or midi_process.GONE)

    def part_with(self, messages: list[Message]) -> None:
        """Have these messages sent when the port closes, even if this process is killed."""
        self._patiently({"parting": messages})

    def close(self) -> None:
        """Close the port, which ends every sounding note. Another thread may still be waiting in `send`."""
        assert self._process.stdin
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        try:
            self._process.wait(CLOSING_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        if self._process.stdout:
            self._process.stdout.close()

    def _patiently(self, question: object) -> Any:
        deadline = threading.Timer(PATIENCE_S, self._process.kill)
        deadline.daemon = True
        deadline.start()
        try:
            return self._ask(question)
        finally:
            deadline.cancel()

    def _ask(self, question: object) -> Any:
        """Send `question`, unless it is None, and return the child's next answer, or None if the child has ended."""
        assert self._process.stdin
        assert self._process.stdout
        try:
            if question is not None:
                self._process.stdin.write(json.dumps(question).encode() + b"\n")
                self._process.stdin.flush()
            return json.loads(self._process.stdout.readline())
        except (OSError, ValueError):
            return None
