"""Handles the process's standard error and signals."""

import contextlib
import io
import os
import signal
import sys
from collections.abc import Callable

from ..text import printable


def say(*lines: str) -> None:
    with contextlib.suppress(OSError, ValueError):  # the terminal may have gone
        print(*map(printable, lines), sep="\n", file=sys.stderr, flush=True)


def silence_libraries() -> None:
    """Point descriptor 2 at the null device, because PortAudio, ALSA and mpg123 print to it over the display.

    Python's own messages go to a duplicate of the original descriptor.
    """
    # Descriptor 2 is closed, so the next file to be opened would receive the libraries' messages.
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    elif not os.environ.get("PMHLL_DEBUG") and sys.platform != "win32":
        unbuffered = io.FileIO(os.dup(2), "w")  # so nothing is left to flush at exit if the terminal has gone
        sys.stderr = io.TextIOWrapper(unbuffered, sys.stderr.encoding, "backslashreplace", write_through=True)
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 2)


def on_stop_signals(react: Callable[[], None]) -> None:
    """Call `react` on Ctrl-C, Ctrl-Break, TERM and HUP alike. HUP stays ignored under `nohup`."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
            signal.signal(number, lambda *_: react())


def interrupt() -> None:
    on_stop_signals(lambda: None)  # a second signal must not interrupt the clean-up
    raise KeyboardInterrupt
