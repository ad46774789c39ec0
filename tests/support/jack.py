"""A real MIDI port: a private JACK server with the dummy driver, and a monitor on it. Needs Debian's jackd2."""

import os
import re
import signal
import subprocess
import tempfile
from pathlib import Path

import mido

from .command import wait_until

WITH_US = "setpriv", "--pdeathsig", "TERM"


class Jack:
    """Run the command with `env`, and it finds the port "midi-monitor:input"."""

    def __init__(self, env=os.environ):
        self._home = tempfile.TemporaryDirectory(prefix="jack-")
        self._dump = Path(self._home.name) / "dump"
        # JACK registers only eight servers, and reuses a dead one's slot only for the same name.
        self._name = f"pmhll-test-{os.environ.get('PYTEST_XDIST_WORKER', 'alone')}"
        private = {"JACK_DEFAULT_SERVER": self._name, "JACK_NO_START_SERVER": "1", "JACK_NO_AUDIO_RESERVATION": "1"}
        self.env = env | private | {"DBUS_SESSION_BUS_ADDRESS": f"unix:path={self._home.name}/no-bus"}

    def __enter__(self):
        # Synchronous, so that a busy machine delays a period and does not drop it.
        self.server = self._start("jackd", "-n", self._name, *["--no-realtime", "--sync", "-d", "dummy", "-p", "512"])
        wait_until(lambda: "system:" in self.ports(), "JACK")
        self.start_monitor()
        return self

    def start_monitor(self):
        with self._dump.open("wb") as file:
            self.monitor = self._start("stdbuf", "-oL", "jack_midi_dump", stdout=file)
        wait_until(lambda: "midi-monitor:input" in self.ports(), "the monitor")

    def __exit__(self, *_):
        self.server.send_signal(signal.SIGCONT)
        self.monitor.kill()
        for process in (self.monitor, self.server):
            process.terminate()
            try:
                process.wait(1)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
        self._home.cleanup()

    def ports(self):
        return self.call("jack_lsp").stdout

    def call(self, *command):
        return subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=30, check=False)

    def messages(self):
        """Return the MIDI messages that the monitor has received so far."""
        found = re.findall(
            r"^ *\d+: ([89be][0-9a-f] [0-9a-f]{2} [0-9a-f]{2}).*\n", self._dump.read_text(), re.MULTILINE
        )
        return [mido.Message.from_hex(text) for text in found]

    def _start(self, *command, stdout=subprocess.DEVNULL):
        quiet = {"stdin": subprocess.DEVNULL, "stdout": stdout, "stderr": subprocess.DEVNULL}
        return subprocess.Popen([*WITH_US, *command], env=self.env, **quiet)


class Receiver:
    """Interprets MIDI messages as an MPE synthesiser built on JUCE would.

    `down` holds the sounding key of each channel, `struck` the note-on messages, `pitches` every pitch played with its
    bend, `zone` the number of MPE member channels, and `members` that number when the last note was struck.
    """

    def __init__(self, messages):
        self.down, self.struck, self.pitches, self.zone, self.members = {}, [], [], 0, 0
        self.ranges, self.bends = [2] * 16, [0] * 16
        selected, coarse = [[127, 127] for _ in range(16)], [0] * 16
        for message in messages:
            channel = message.channel
            if message.type == "note_on":
                assert channel not in self.down
                self.down[channel], self.members = message.note, self.zone
                self.struck.append(message)
            elif message.type == "note_off":
                assert self.down.pop(channel) == message.note
            elif message.type == "pitchwheel":
                self.bends[channel] = message.pitch / 8192
            elif message.control in (100, 101):
                selected[channel][101 - message.control] = message.value
            elif message.control == 6:
                coarse[channel] = message.value
                self._set(channel, selected[channel], message.value)
            elif message.control == 38:
                self._set(channel, selected[channel], 128 * coarse[channel] + message.value)
            if message.type in ("note_on", "pitchwheel") and channel in self.down:
                self.pitches.append(self.down[channel] + self.ranges[channel] * self.bends[channel])

    @property
    def is_as_new(self):
        return (self.down, self.zone, set(self.ranges), set(self.bends)) == ({}, 0, {2}, {0})

    def _set(self, channel, parameter, value):
        if parameter == [0, 0]:
            self.ranges[channel] = value
        elif parameter == [0, 6] and value < 16:
            assert not self.down
            self.zone, self.ranges[1 : value + 1] = value, [48] * value
