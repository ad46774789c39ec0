"""Running the command as a user would."""

import contextlib
import csv
import io
import subprocess
import sys
import time

import numpy as np

from .forked import can_fork, run_forked

COMMAND = [sys.executable, "-m", "pmhll_live"]
PATIENCE_S = 120  # only against a hang: enough for a slow machine to compile


def run(*arguments, status=0, **options):
    if can_fork(options):
        done = run_forked([*map(str, arguments)], PATIENCE_S, **options)
    else:
        options = {"capture_output": True, "timeout": PATIENCE_S, "text": "input" not in options} | options
        done = subprocess.run([*COMMAND, *map(str, arguments)], check=False, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in str(done.stderr)
    assert "unexpected" not in str(done.stderr)
    return done


@contextlib.contextmanager
def running(*arguments, command=COMMAND, **options):
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    with subprocess.Popen([*command, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def finish(process, status=0):
    """Wait for the process to end, check its exit status, and return its standard error."""
    errors = process.communicate(timeout=PATIENCE_S)[1].decode()
    assert process.returncode == status, errors
    assert "Traceback" not in errors
    return errors


def wait_until(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE_S / 2
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return result


def parse_log(text):
    """Return a log's numeric columns as a structured array, like the library's frames. Every row must be whole."""
    assert text.endswith("\n")
    names, *rows = csv.reader(io.StringIO(text))
    assert all(len(row) == len(names) for row in rows)
    numeric = [name for name in names if name not in ("note", "utc")]
    values = [tuple(float(cell or "nan") for cell in row[: len(numeric)]) for row in rows]
    return np.array(values, [(name, "f8") for name in numeric])


def logged_s(path):
    """Return the time of the last whole row in a log that is still being written, or 0 if there is none."""
    lines = path.read_text().split("\n")[1:-1] if path.exists() else []
    return float(lines[-1].split(",")[0]) if lines else 0.0
