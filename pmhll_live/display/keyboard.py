"""Single key presses, on Unix and on Windows."""

import contextlib
import os
import re
import select
import sys
import time
from collections.abc import Callable, Iterator

ReadKeys = Callable[[float], str]  # returns the keys pressed, after waiting at most the given seconds
_ESCAPE_SEQUENCE = re.compile(r"\x1b(?:\][^\a\x1b]*|(?:\[[0-9;]*|O)?.?)")

# Most terminals report their background colour when asked. The answer becomes one of two private-use characters.
BACKGROUND_QUERY, LIGHT, DARK = "\x1b]11;?\x1b\\", "\ue000", "\ue001"
UP, DOWN, RIGHT, LEFT = ARROWS = "\ue002", "\ue003", "\ue004", "\ue005"
_ARROW = re.compile(r"\x1b(?:\[[0-9;]*|O)([A-D])")
_WINDOWS_ARROWS = dict(zip((b"H", b"P", b"M", b"K"), ARROWS, strict=True))
_BACKGROUND = re.compile(r"\x1b\]11;rgba?:([0-9a-f]{2})\w*/([0-9a-f]{2})\w*/([0-9a-f]{2})[^\a\x1b]*", re.IGNORECASE)


def keys_in(typed: str) -> str:
    def lightness(answer: re.Match[str]) -> str:
        red, green, blue = (int(part, 16) for part in answer.groups())
        return LIGHT if 0.3 * red + 0.6 * green + 0.1 * blue > 128 else DARK

    typed = _ARROW.sub(lambda arrow: ARROWS["ABCD".index(arrow[1])], _BACKGROUND.sub(lightness, typed))
    return _ESCAPE_SEQUENCE.sub("", typed)


def console_key(read_byte: Callable[[], bytes], has_more: Callable[[], object]) -> str:
    """Read one waiting key from the Windows console. Return "" unless it is an arrow or in ASCII.

    An arrow or a function key comes as two bytes, but the first may also be a whole letter, such as "à". So the second
    is read only if it is there. `kbhit` sees such a byte after `getch`, but not after `getwch`.
    """
    byte = read_byte()
    if byte in (b"\0", b"\xe0"):
        return _WINDOWS_ARROWS.get(read_byte(), "") if has_more() else ""
    return byte.decode("ascii", "ignore")


@contextlib.contextmanager
def keyboard() -> Iterator[ReadKeys]:
    if sys.stdin is None or not sys.stdin.isatty():
        yield _no_keys
    elif sys.platform == "win32":
        yield _windows_keys
    else:
        with _unbuffered_input():
            yield _unix_keys


def _no_keys(timeout_s: float) -> str:
    time.sleep(timeout_s)
    return ""


if sys.platform == "win32":

    def _windows_keys(timeout_s: float) -> str:
        import msvcrt

        return console_key(msvcrt.getch, msvcrt.kbhit) if msvcrt.kbhit() else _no_keys(timeout_s)

else:

    def _unix_keys(timeout_s: float) -> str:
        if not select.select([0], [], [], timeout_s)[0]:
            return ""
        with contextlib.suppress(OSError):
            if typed := os.read(0, 1024):
                return keys_in(typed.decode(errors="ignore"))
        return _no_keys(timeout_s)  # the terminal has gone

    @contextlib.contextmanager
    def _unbuffered_input() -> Iterator[None]:
        import termios
        import tty

        before = termios.tcgetattr(0)
        try:
            tty.setcbreak(0, termios.TCSANOW)
            mode = termios.tcgetattr(0)
            # Ctrl-Z would lose audio and leave the shell on our screen; space pauses the view instead.
            mode[tty.CC][termios.VSUSP] = os.fpathconf(0, "PC_VDISABLE")
            termios.tcsetattr(0, termios.TCSANOW, mode)
            yield
        finally:
            with contextlib.suppress(termios.error):
                termios.tcflush(0, termios.TCIFLUSH)  # drop a colour report that came after the last read
                termios.tcsetattr(0, termios.TCSANOW, before)
