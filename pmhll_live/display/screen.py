"""Takes over the terminal, writes the cells that changed, and restores the terminal at the end."""

import contextlib
import functools
import locale
import math
import os
import sys
import textwrap
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Self

import rich.console
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style

from ..config import Config
from ..practice.marks import Progress
from ..practice.rounds import Request
from ..tracking.frames import Loops, Rows
from ..vector.lanes import Floats
from .changes import Changes
from .inks import styles
from .keyboard import BACKGROUND_QUERY, DARK, LIGHT, keyboard
from .margins import Status
from .view import SMALLEST, View

REDRAW = "\f"  # Ctrl-L
VIRTUAL_TERMINAL_PROCESSING = 4
NOTICE_S, BRIEF_NOTICE_S = 6.0, 2.5  # for how long a message is shown: alone, and when another waits
NOTICE_SPARE = len("PAUSED · ")
MOST_NOTICES = 8  # that wait
LATENCY_EVERY_S = 1.0


def lacks_braille() -> bool:
    if sys.platform == "win32":
        return "WT_SESSION" not in os.environ  # the old console's fonts have none
    unicode = all("utf" in name.lower() for name in (locale.getencoding(), sys.stdout.encoding))
    return not unicode or os.environ.get("TERM", "").startswith(("linux", "vt", "ansi", "cons"))


def turn_on_escape_codes() -> None:
    """Enable escape codes on Windows' classic console, which Rich does not do."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        console, mode = ctypes.c_void_p(msvcrt.get_osfhandle(1)), ctypes.c_ulong()
        if ctypes.windll.kernel32.GetConsoleMode(console, ctypes.byref(mode)):
            ctypes.windll.kernel32.SetConsoleMode(console, mode.value | VIRTUAL_TERMINAL_PROCESSING)
            rich.console._windows_console_features = None  # Rich's cached answer, which a progress bar may have set


def _answers_reach_us() -> bool:
    """Return whether the terminal's answers to queries arrive on our input. If not, they would land at the prompt."""
    return os.isatty(0) and os.path.samestat(os.fstat(0), os.fstat(1))


class Screen:
    """The full-screen display. `add` and `draw` belong to the display's thread, and the rest to the main thread."""

    def __init__(
        self, config: Config, source_name: str, rate_hz: int, ascii_only: bool, is_practice: bool = False
    ) -> None:
        turn_on_escape_codes()
        self._ascii_only = ascii_only or lacks_braille()
        # Not sys.stdout itself: were the terminal to stall, its lock would be held at exit.
        file = open(1, "w", 1 << 18, "ascii" if self._ascii_only else "utf-8", closefd=False)  # noqa: SIM115
        # The canvas is cut to size already, and with any size given Rich does not look it up at every frame.
        self._console = Console(file=file, force_terminal=True, width=80, height=24)
        self._many_colours = self._console.color_system in ("256", "truecolor") and not self._console.no_color
        self._view = View(config, source_name, rate_hz, self._ascii_only, self._many_colours, is_practice)
        self.to_play = self._view.to_play
        self._styles, self._codes = styles(light=None), functools.cache(self._codes_around)
        self._forget_screen()
        self._keys: deque[str] = deque()
        self._open = False
        self._writing = threading.Lock()
        self._notices, self._notice, self._notice_s, self._latency_s = (
            deque[str](maxlen=MOST_NOTICES),
            "",
            -math.inf,
            0.0,
        )
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        self._read_keys = self._cleanup.enter_context(keyboard())
        self._console.set_alt_screen(True)
        self._console.show_cursor(False)
        if self._many_colours and sys.platform != "win32" and _answers_reach_us():
            self._console.print(Segments([Segment(BACKGROUND_QUERY)]), end="", crop=False)
        self._open = True
        return self

    def __exit__(self, *_: object) -> None:
        self._open = False
        self._cleanup.close()
        leaving = threading.Thread(target=self._leave, daemon=True)
        leaving.start()
        leaving.join(timeout=1)  # a stalled terminal must not block the exit

    @property
    def wants_loops(self) -> bool:
        return self._view.wants_loops

    @property
    def is_paused(self) -> bool:
        return self._view.is_paused

    def show_cursor(self, time_s: float | None) -> None:
        self._view.cursor_s = time_s

    def show_progress(self, progress: Progress) -> None:
        """Hand over how the tune stands. Any thread may call this, and the next frame shows it."""
        self._view.progress = progress

    def take_requests(self) -> list[Request]:
        """Return what the practice's keys have asked for since the last call. One other thread may call this."""
        return [self._view.requests.popleft() for _ in range(len(self._view.requests))]

    def add(self, rows: Rows, mono: Floats, first_sample: int, loops: Loops | None) -> None:
        self._view.add(rows, mono, first_sample, loops)

    def draw(self) -> None:
        while self._keys:
            self._press(self._keys.popleft())
        with self._writing, contextlib.suppress(OSError):  # a terminal that has gone sends SIGHUP too
            if not self._open:
                return
            width, height = os.get_terminal_size(1)
            if segments := self._changes.to(self._view.render(width or 80, height or 24)):
                self._write(segments)

    def handle_keys(self, timeout_s: float) -> bool:
        """Queue the keys pressed within `timeout_s`, and return False once the user wants to quit."""
        keys = self._read_keys(timeout_s).lower()
        self._keys.extend(keys)
        return "q" not in keys

    def notify(self, message: str) -> None:
        """Show a message in the status line, in as many pieces as it needs, after those that still wait."""
        with contextlib.suppress(OSError):
            self._notices += textwrap.wrap(
                message, max(os.get_terminal_size(1).columns or 80, SMALLEST[0]) - NOTICE_SPARE
            )

    def set_status(
        self,
        warning: str,
        clipping: bool,
        lost_s: float,
        latency_ms: Callable[[], float | None],
        hum_hz: int | None,
        listening: str,
    ) -> None:
        shown_ms, now_s = self._view.status.latency_ms, time.monotonic()
        if self._notices and now_s > self._notice_s + BRIEF_NOTICE_S:
            self._notice, self._notice_s = self._notices.popleft(), now_s
        warning = warning or (self._notice if now_s < self._notice_s + NOTICE_S else "")
        if shown_ms is None or now_s > self._latency_s + LATENCY_EVERY_S:
            shown_ms, self._latency_s = latency_ms(), now_s
        self._view.status = Status(warning, clipping, lost_s, shown_ms, hum_hz, listening)

    def _write(self, segments: list[Segment]) -> None:
        """Write a frame. Rich is asked for each style's codes only once, since its `print` is a sixth of the work."""
        if self._console.legacy_windows:
            return self._console.print(Segments(segments), end="", crop=False)
        self._console.file.write("".join([text.join(self._codes(style)) for text, style, _ in segments]))
        self._console.file.flush()

    def _codes_around(self, style: Style | None) -> list[str]:
        with self._console.capture() as printed:
            self._console.print(Segments([Segment("\0", style)]), end="", crop=False)
        return printed.get().split("\0")

    def _press(self, key: str) -> None:
        if key in (LIGHT, DARK):
            self._styles = styles(light=key == LIGHT)
        if key in (LIGHT, DARK, REDRAW):
            self._forget_screen()
        else:
            self._view.press(key)

    def _forget_screen(self) -> None:
        """Make the next frame redraw every cell.

        The old Windows console moves its cursor by API calls, which Rich makes only for a move in its own segment.
        """
        self._changes = Changes(self._styles, self._ascii_only, plain_moves=self._console.legacy_windows)

    def _leave(self) -> None:
        with self._writing, contextlib.suppress(OSError):
            self._console.show_cursor(True)
            self._console.set_alt_screen(False)
