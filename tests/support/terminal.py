"""Runs the command in a real pseudo-terminal, and reads its screen through a terminal emulator."""

import contextlib
import fcntl
import os
import pty
import select
import struct
import subprocess
import termios
import time

import pyte

from .command import COMMAND, PATIENCE_S


class Terminal:
    def __init__(self, *arguments, size=(100, 30), env=None, command=COMMAND, emulate=True):
        self.master, self.slave = pty.openpty()
        self.screen, self.output = pyte.Screen(*size), bytearray()
        self._stream = pyte.ByteStream(self.screen) if emulate else None
        self.resize(*size)
        self.modes_before = termios.tcgetattr(self.slave)
        self.process = subprocess.Popen(
            ["setsid", "--ctty", *command, *map(str, arguments)],
            stdin=self.slave,
            stdout=self.slave,
            stderr=self.slave,
            env=env or terminal_env(),
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        for descriptor in (self.master, self.slave):
            with contextlib.suppress(OSError):
                os.close(descriptor)

    @property
    def text(self):
        return "\n".join(self.screen.display)

    def resize(self, width, height):
        self.screen.resize(height, width)
        fcntl.ioctl(self.master, termios.TIOCSWINSZ, struct.pack("4H", height, width, 0, 0))

    def press(self, keys):
        os.write(self.master, keys.encode())

    def read(self, seconds):
        """Read the output for at least `seconds`, and then up to a pause between frames, for at most a second more."""
        deadline, fresh = time.monotonic() + seconds, bytearray()
        while select.select([self.master], [], [], max(deadline - time.monotonic(), 0.003))[0]:
            fresh += os.read(self.master, 1 << 16)
            if time.monotonic() > deadline + 1:
                break
        self.output += fresh
        if self._stream:
            self._stream.feed(bytes(fresh))

    def wait_for(self, wanted):
        """Wait until the screen shows the text `wanted`, or satisfies it if it is a function.

        Return the screen's text.
        """
        deadline = time.monotonic() + PATIENCE_S / 2
        while not (wanted(self.text) if callable(wanted) else wanted in self.text):
            assert time.monotonic() < deadline, f"never saw {wanted!r} in:\n{self.text}"
            self.read(0.05)
        return self.text

    def finish(self):
        self.wait_for(lambda _: self.process.poll() is not None)
        self.read(0.05)
        return self.process.returncode

    def is_restored(self):
        on_main_screen = self.output.rfind(b"\x1b[?1049l") > self.output.rfind(b"\x1b[?1049h") >= 0
        has_cursor = self.output.rfind(b"\x1b[?25h") > self.output.rfind(b"\x1b[?25l")
        return on_main_screen and has_cursor and termios.tcgetattr(self.slave) == self.modes_before


def terminal_env(base=None, **changes):
    kept = {key: value for key, value in (base or os.environ).items() if key not in ("NO_COLOR", "COLORTERM")}
    return kept | {"TERM": "xterm-256color", "LC_ALL": "C.UTF-8"} | changes
