"""The first start, with an empty cache."""

import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path

from tests.support.command import COMMAND

from .common import one_core, table

HERE = Path(__file__).parents[1]


def report(_corpus: Path | None, _plots: Path) -> None:
    with one_core():
        alone = first_start_s(HERE)
    times_s = {"one core": alone, "two cores": first_start_s(HERE)}
    rows = [(name, *(f"{s:.1f}" for s in pair)) for name, pair in times_s.items()]
    table(("First start, `--demo`", "Processor seconds", "Seconds waited"), rows)


def first_start_s(checkout: Path) -> tuple[float, float]:
    """Return the processor's time for a first start, a second process included, and the clock's."""
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout)}
        used_s, started = _children_s(), time.perf_counter()
        subprocess.run([*COMMAND, "--demo", "--duration", "0.01"], cwd=cache, env=env, capture_output=True, check=True)
        return _children_s() - used_s, time.perf_counter() - started


def _children_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
