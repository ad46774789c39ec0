"""The child process that holds a MIDI port. `midi.py` starts it, and they exchange lines of JSON.

RtMidi holds the GIL while it waits for a port, so in the main process it would stall the audio. A separate process can
also end every note if the main one is killed or suspended. This file runs by itself, and imports nothing of ours.
"""

import atexit
import contextlib
import ctypes
import itertools
import json
import queue
import re
import signal
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

NAME = "pmhll-live"
VIRTUAL = -1  # the port number that asks for a new virtual port
LOOK_EVERY_S = 0.1  # between checks of the port; less than a synthesiser takes to restart
SUSPENDED_S = 1.0  # the main process sends at least this often, unless it has been suspended
NOTE_OFF, NOTE_ON = 0x80, 0x90

# The answers to messages. With any but the first they were dropped, and no note is sounding.
SENT = "sent"
GONE = "gone"
RETURNED = "returned"  # the port was gone, and has been connected again
RELEASED = "released"  # the notes were ended because the main process fell silent

_WINDOWS_INDEX = re.compile(r" \d+$")  # "Synth 2" becomes "Synth 1" when another device is unplugged
_RUN_NUMBERS = re.compile(r" \d+(?=:\d+$)|(?<=\()\d+(?=(:\d+)?\))")  # ALSA's client, and FluidSynth's process id

IsLinked = Callable[[str], bool]  # says whether we are connected to the port of this name


class Port:
    """An open port. It knows which notes are sounding, and connects again to a receiver that has restarted."""

    def __init__(self, output: Any, number: int, is_linked: IsLinked = lambda _: True) -> None:
        self._output, self._is_linked = output, is_linked
        self._sounding, self._state = set[tuple[int, int]](), SENT
        self._name: str | None = None
        if number == VIRTUAL:
            output.open_virtual_port("notes")
        else:
            names = self._names()
            self._name, self._others = names[number], Counter(names) - Counter([names[number]])
            output.open_port(number, "notes")

    def send(self, messages: Iterable[Sequence[int]]) -> str:
        """Send the messages unless there is news of the port, and return one of the answers."""
        if self._state == SENT:
            self._write(messages)
        answer, self._state = self._state, GONE if self._state == GONE else SENT
        return answer

    def look(self) -> None:
        """Find out whether the receiver has gone, and connect to it if it has returned."""
        if self._name is None:
            return
        ours = _RUN_NUMBERS.sub("", self._name)
        try:
            names = self._names()
            if self._state != GONE and self._name in names and self._is_linked(self._name):
                return
            self._state = GONE
            for name in Counter(names) - self._others:
                if _RUN_NUMBERS.sub("", name) == ours:
                    self._output.close_port()
                    self._output.open_port(names.index(name), "notes")
                    self._name, self._state = name, RETURNED if self._is_linked(name) else GONE
                    self.release()  # a device that was only unplugged may still be holding them
                    return
        except Exception:  # RtMidi's errors are of many classes
            self._state = GONE

    def release(self) -> None:
        """End every sounding note."""
        if self._sounding and self._state != GONE:
            self._state = RELEASED if self._state == SENT else self._state
            self._write([(NOTE_OFF | channel, key, 0) for channel, key in self._sounding])

    def close(self, parting: Iterable[Sequence[int]]) -> None:
        self.release()
        self._write(parting)
        time.sleep(0.05)  # JACK sends with its next period
        self._output.close_port()

    def _write(self, messages: Iterable[Sequence[int]]) -> None:
        for status, key, value in messages:
            try:
                self._output.send_message((status, key, value))
            except Exception:
                self._state = GONE if self._name else self._state
                return
            if status & 0xF0 in (NOTE_ON, NOTE_OFF):
                (self._sounding.add if status & 0xF0 == NOTE_ON else self._sounding.discard)((status & 0x0F, key))

    def _names(self) -> list[str]:
        names: list[str] = self._output.get_ports()
        return [_WINDOWS_INDEX.sub("", name) for name in names] if _system(self._output) == "WINDOWS_MM" else names


def main() -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):  # this process ends only when its standard input closes
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    outputs = _outputs()
    ports = [(output, number, name) for output in outputs for number, name in enumerate(output.get_ports())]
    _answer([name for *_, name in ports])
    if line := sys.stdin.readline():
        wanted = json.loads(line)
        port = _open([(output, VIRTUAL) for output in outputs] if wanted == VIRTUAL else [ports[wanted][:2]])
        _answer(bool(port))
        if port:
            _serve(port)


def _outputs() -> list[Any]:
    """Return an RtMidi output for each MIDI system (such as ALSA or JACK) that works on this machine."""
    with contextlib.suppress(OSError):  # prefer the system's libjack: the wheel's may be too old for the server
        ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
    import supriya_midi as midi

    outputs = []
    for api in [api for api in midi.get_compiled_apis() if api != midi.RtMidiAPI.RTMIDI_DUMMY]:
        with contextlib.suppress(Exception):
            output = midi.MidiOut(api=api, client_name=NAME)
            output.get_ports()
            outputs.append(output)
    return outputs


def _system(output: Any) -> str:
    return str(output.get_current_api().name)


def _open(choices: list[tuple[Any, int]]) -> Port | None:
    for output, number in choices:
        with contextlib.suppress(Exception):
            is_jack = number != VIRTUAL and _system(output) == "UNIX_JACK"
            return Port(output, number, _jack_links()) if is_jack else Port(output, number)
    return None


def _jack_links() -> IsLinked:
    """Return a function that asks JACK itself, since RtMidi cannot tell that a connection has been lost.

    A JACK client can restart between two looks, under the same name.
    """
    try:
        jack, pointer = ctypes.CDLL("libjack.so.0"), ctypes.c_void_p
    except OSError:
        return lambda _: True
    jack.jack_client_open.restype = jack.jack_port_by_name.restype = pointer
    jack.jack_port_get_all_connections.restype = ctypes.POINTER(ctypes.c_char_p)
    no_start_server = 1
    if not (client := pointer(jack.jack_client_open(b"pmhll-watch", no_start_server, None))):
        return lambda _: True
    atexit.register(jack.jack_client_close, client)
    has_stopped = threading.Event()  # a dead server's connections stay readable in shared memory
    on_shutdown = ctypes.CFUNCTYPE(None, pointer)(lambda _: has_stopped.set())
    jack.jack_on_shutdown(client, on_shutdown, None)

    def is_linked(name: str, _kept_alive: object = on_shutdown) -> bool:
        if has_stopped.is_set():
            return False
        port = pointer(jack.jack_port_by_name(client, name.encode()))
        if not (port and (senders := jack.jack_port_get_all_connections(client, port))):
            return False
        found = any(sender.startswith(NAME.encode()) for sender in itertools.takewhile(bool, senders))
        jack.jack_free(senders)
        return found

    return is_linked


def _serve(port: Port) -> None:
    """Answer each list of messages until standard input closes. An object holds the messages to send at the end."""
    lines, parting = queue.SimpleQueue[str](), []
    threading.Thread(target=_read_lines, args=(lines,), daemon=True).start()
    heard_s = looked_s = time.monotonic()
    try:
        while True:
            with contextlib.suppress(queue.Empty):
                if not (line := lines.get(timeout=LOOK_EVERY_S)):
                    return
                heard_s, request = time.monotonic(), json.loads(line)
                if isinstance(request, dict):
                    parting, request = request["parting"], []
                _answer(port.send(request))
            if (now_s := time.monotonic()) > heard_s + SUSPENDED_S:
                port.release()
            if now_s >= looked_s + LOOK_EVERY_S:
                looked_s = now_s
                port.look()
    finally:
        port.close(parting)


def _read_lines(lines: queue.SimpleQueue[str]) -> None:
    with contextlib.suppress(OSError):
        for line in sys.stdin:
            lines.put(line)
    lines.put("")


def _answer(value: object) -> None:
    print(json.dumps(value), flush=True)


if __name__ == "__main__":
    main()
