"""The terminal: takes it over, writes the rows that changed, and gives it back."""

import contextlib
import locale
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Self

from rich.console import Console
from rich.control import Control
from rich.segment import Segment, Segments

from ..config import Config
from ..tracking.frames import Loops, Rows
from .canvas import Canvas
from .keyboard import keyboard
from .view import View

NOTICE_S = 6.0
LATENCY_EVERY_S = 0.5


def lacks_braille() -> bool:
    if sys.platform == "win32":
        return "WT_SESSION" not in os.environ  # the old console's fonts have none
    unicode = all("utf" in name.lower() for name in (locale.getencoding(), sys.stdout.encoding))
    return not unicode or os.environ.get("TERM", "").startswith(("linux", "vt", "ansi", "cons"))


class Screen:
    """`add` and `draw` belong to the display's thread, and the rest to the main one."""

    def __init__(self, config: Config, source_name: str, ascii_only: bool) -> None:
        self._ascii_only = ascii_only or lacks_braille()
        self._view = View(config, source_name, self._ascii_only)
        # Not sys.stdout itself: were the terminal to stall, its lock would be held at exit.
        file = open(1, "w", 1 << 18, "ascii" if self._ascii_only else "utf-8", closefd=False)  # noqa: SIM115
        self._console = Console(file=file, force_terminal=True)
        self._keys: deque[str] = deque()
        self._shown: Canvas | None = None
        self._open = False
        self._writing = threading.Lock()
        self._notice, self._notice_s, self._latency_s = "", 0.0, 0.0
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        self._read_keys = self._cleanup.enter_context(keyboard())
        self._console.set_alt_screen(True)
        self._console.show_cursor(False)
        self._open = True
        return self

    def __exit__(self, *_: object) -> None:
        self._open = False
        self._cleanup.close()
        leaving = threading.Thread(target=self._leave, daemon=True)
        leaving.start()
        leaving.join(timeout=1)  # a stalled terminal must not keep us

    def add(self, rows: Rows, loops: Loops | None) -> None:
        self._view.add(rows, loops)

    def draw(self) -> None:
        while self._keys:
            self._view.press(self._keys.popleft())
        with self._writing, contextlib.suppress(OSError):  # a terminal that has gone sends SIGHUP too
            if not self._open:
                return
            width, height = os.get_terminal_size(1)
            canvas = self._view.render(width or 80, height or 24)
            rows, segments = canvas.changed_rows(self._shown), list[Segment]()
            for row, line in zip(rows, canvas.segments(rows, self._ascii_only), strict=True):
                segments += [Control.move_to(0, row).segment, *line]
            self._console.print(Segments(segments), end="", crop=False)
            self._shown = canvas

    def handle_keys(self, timeout_s: float) -> bool:
        """False once the user wants to quit."""
        keys = self._read_keys(timeout_s).lower()
        self._keys.extend(keys)
        return "q" not in keys

    def notify(self, message: str) -> None:
        self._notice, self._notice_s = message, time.monotonic()

    def set_status(
        self, warning: str, clipping: bool, lost_s: float, latency_ms: Callable[[], float | None], hum_hz: int | None
    ) -> None:
        status, now_s = self._view.status, time.monotonic()
        status.warning = warning or (self._notice if now_s < self._notice_s + NOTICE_S else "")
        status.clipping, status.lost_s, status.hum_hz = clipping, lost_s, hum_hz
        if status.latency_ms is None or now_s > self._latency_s + LATENCY_EVERY_S:
            status.latency_ms, self._latency_s = latency_ms(), now_s

    def _leave(self) -> None:
        with self._writing, contextlib.suppress(OSError):
            self._console.show_cursor(True)
            self._console.set_alt_screen(False)
