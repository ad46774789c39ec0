"""The command: flags to settings, and errors to messages. Heavy imports wait until a command needs them."""

import os
import sys

from ..errors import RunError, SettingsError
from .process import interrupt, on_stop_signals, say, silence_libraries

DONE, FAILED, WRONG_USAGE = 0, 1, 2


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin while we start
    sys.exit(_status())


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
        if os.environ.get("PMHLL_DEBUG"):
            raise
        say(f"Error: unexpected {type(error).__name__}: {error}. Set PMHLL_DEBUG=1 for a traceback, and report it.")
        return FAILED
    return DONE
