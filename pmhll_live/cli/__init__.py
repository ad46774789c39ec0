"""The command line: turns flags into settings and errors into messages. Heavy imports wait until they are needed."""

import os
import sys

from ..errors import RunError, SettingsError
from ..outputs.log import is_closed_pipe
from .process import interrupt, on_stop_signals, say, silence_libraries

DONE, FAILED, WRONG_USAGE = 0, 1, 2


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin while we start
    status = _status()
    on_stop_signals(lambda: None)
    _flush_output()
    if "sounddevice" in sys.modules:
        from ..devices import portaudio

        if not portaudio.shut_down():
            os._exit(status)
    sys.exit(status)


def _status() -> int:
    try:
        on_stop_signals(interrupt)
        from .app import app

        silence_libraries()
        app(prog_name="pmhll-live")
    except SystemExit as leaving:
        return leaving.code if isinstance(leaving.code, int) and leaving.code != 130 else DONE  # 130: Typer's Ctrl-C
    except KeyboardInterrupt:
        return DONE
    except (SettingsError, RunError) as error:
        say(f"Error: {error}")
        return WRONG_USAGE if isinstance(error, SettingsError) else FAILED
    except Exception as error:
        # Exit quietly, as Typer and Rich do, though they recognise only EPIPE.
        if is_closed_pipe(error) and not _flush_output():
            return FAILED
        if os.environ.get("PMHLL_DEBUG"):
            raise
        say(f"Error: unexpected {type(error).__name__}: {error}. Set PMHLL_DEBUG=1 for a traceback, and report it.")
        return FAILED
    return DONE


def _flush_output() -> bool:
    """Flush standard output, and return False if its reader has gone.

    Any unwritten output is then discarded, or Python would report the error again at exit.
    """
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError as error:
        if is_closed_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            return False
    return True
