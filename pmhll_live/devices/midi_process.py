"""The child process that holds a MIDI port. `midi.py` starts it, and they exchange lines of JSON.

RtMidi holds the GIL while it waits for a port, so in the main process it would stall the audio. A separate process can
also end every note if the main one is killed.
"""

import contextlib
import ctypes
import json
import signal
import sys
import time
from typing import Any

NAME = "pmhll-live"
VIRTUAL = -1  # the port number that asks for a new virtual port
LOOK_EVERY_S = 0.5  # between checks that the port is still there
NOTE_OFF, NOTE_ON = 0x80, 0x90


def main() -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # this process ends only when its standard input closes
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    outputs = _outputs()
    ports = [(output, number, name) for output in outputs for number, name in enumerate(output.get_ports())]
    _answer([name for *_, name in ports])
    if line := sys.stdin.readline():
        output, opened = _open(outputs, ports, json.loads(line))
        _answer(bool(output))
        if output:
            _serve(output, opened)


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


def _open(outputs: list[Any], ports: list[tuple[Any, int, str]], wanted: int) -> tuple[Any, str | None]:
    for output, number, name in [(one, 0, None) for one in outputs] if wanted == VIRTUAL else [ports[wanted]]:
        with contextlib.suppress(Exception):
            return (output.open_port(number, "notes") if name else output.open_virtual_port("notes")), name
    return None, None


def _serve(output: Any, name: str | None) -> None:
    sounding, looked_s, is_there = set[tuple[int, int]](), time.monotonic(), True
    try:
        for line in sys.stdin:
            for status, key, value in json.loads(line):
                output.send_message((status, key, value))
                if status & 0xF0 in (NOTE_ON, NOTE_OFF):
                    (sounding.add if status & 0xF0 == NOTE_ON else sounding.discard)((status & 0x0F, key))
            if name and time.monotonic() > looked_s + LOOK_EVERY_S:
                looked_s, is_there = time.monotonic(), name in output.get_ports()
            _answer(is_there)
    finally:
        for channel, key in sounding:
            output.send_message((NOTE_OFF | channel, key, 0))
        time.sleep(0.05)  # JACK sends with its next period
        output.close_port()


def _answer(value: object) -> None:
    print(json.dumps(value), flush=True)


if __name__ == "__main__":
    main()
