"""The first start, with an empty cache."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from ..support.command import wait_until
from ..support.terminal import Terminal, terminal_env


def processes_using(cache):
    def uses(process):
        try:
            return f"NUMBA_CACHE_DIR={cache}".encode() in (process / "environ").read_bytes()
        except OSError:
            return False

    return [process for process in Path("/proc").glob("[0-9]*") if uses(process)]


def percent(text):
    return int(found[1]) if (found := re.search(r"(\d+)%", text)) else 0


@pytest.mark.parametrize("stop", ["Ctrl-C", "TERM"])
def test_a_bar_moves_and_stopping_leaves_nothing_behind(tmp_path, wav, stop):
    cache, recording = tmp_path / "cache", wav()
    with Terminal("analyze", recording, env=terminal_env(NUMBA_CACHE_DIR=str(cache))) as terminal:
        first = percent(terminal.wait_for(percent))
        terminal.wait_for(lambda text: percent(text) > first)
        assert len(processes_using(cache)) == min(2, len(os.sched_getaffinity(0)))
        terminal.press("\x03") if stop == "Ctrl-C" else terminal.process.send_signal(signal.SIGTERM)
        assert terminal.finish() == 0
        assert terminal.text.strip() == "Compiling the tracker for this processor. This happens once."
        assert not terminal.screen.cursor.hidden
    wait_until(lambda: not processes_using(cache))
    assert not list(cache.rglob("summary.*")), "the second process went on to its end"
    assert not recording.with_suffix(".f0.csv").exists()


@pytest.mark.parametrize("flags", [{}, {"raw": True}, {"voices": 1, "channel": 2}])
def test_after_warming_up_no_kernel_is_left_to_load(flags):
    code = f"""
import numpy
from pmhll_live import Separator
from pmhll_live.config import build
from pmhll_live.display.changes import Changes
from pmhll_live.display.inks import styles
from pmhll_live.pipeline import warm_up as used
from pmhll_live.analysis.voice.profile import harmonic_levels
from pmhll_live.vector import compiled
from tests.support.frames import frames_of

config = build({flags})
used.warm_up(config, ("display", "profile", "residual"))
before = [len(kernel.signatures) for kernel in compiled._kernels]
rows, raw_rows = used.Stream(44_100, config.settings, raw=config.raw).process(numpy.ones((999, 3), "f"))
used.CsvText(config.settings, config.raw, timestamps=True).of(raw_rows if config.raw else rows)
used.Summary(build({{"target": "100-200"}})).add(rows)
used.Cycles(44_100, 10, 0).add(numpy.ones(999, "f"), rows, 5)
for settings in config.settings, build({{"range": "45-65"}}).settings:
    separator = Separator(44_100, settings)
    separator.process(numpy.outer(numpy.sin(numpy.arange(9999) / 20), [1, 1])), separator.flush()
harmonic_levels(used.Tape(44_100, 1), rows, 44_100, 0)
for keys in ("", "v", "vv"):
    *_, (_, canvas) = frames_of(numpy.sin(numpy.arange(4000) / 9), keys=keys, target="200-300")
    Changes(styles(True), ascii_only=True).to(canvas)
assert [len(kernel.signatures) for kernel in compiled._kernels] == before
"""
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[2])
