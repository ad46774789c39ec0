"""`pmhll-live history`: shows the progress that a history holds."""

import io
import os
import sys
from pathlib import Path

from ..outputs.history import default_path, read_history
from ..outputs.weeks import weeks_lines
from ..text import printable


def print_history(path: Path | None) -> None:
    is_missing, path = not (path or os.path.exists(default_path())), path or default_path()
    rows = [] if is_missing else read_history(path)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # its encoding may lack a title's script
    lines = list(weeks_lines(rows, ascii_only="utf" not in sys.stdout.encoding.lower()))
    lines = lines or ["Nothing is kept there yet. 'pmhll-live sing' adds a row for each attempt."]
    print(*map(printable, [str(path), *lines]), sep="\n", flush=True)
