"""`--tier` against the plain summary of the same recording: its time, and its peak memory."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from pmhll_live import config
from pmhll_live.pipeline.jobs import Job
from pmhll_live.pipeline.offline import analyze
from pmhll_live.pipeline.selection import Selection
from tests.support.text_grids import long_form

from .common import fastest_s, one_core, speech, table
from .memory import peak_mb, write_minutes

SIZES, ROUNDS = ((6, 2000), (60, 20_000)), 2  # minutes and intervals


def report(corpus: Path | None, _plots: Path) -> None:
    minute, rows = speech(corpus, 60), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "in.wav")
        for minutes, count in SIZES:
            write_minutes(path, minute, minutes)
            edges_s = np.linspace(0, 60 * minutes, count + 1).tolist()
            intervals = zip(edges_s, edges_s[1:], map(str, range(count)), strict=False)
            path.with_suffix(".TextGrid").write_text(long_form(("words", list(intervals))))
            run = partial(analyze, Job(path, Path(folder, "log.csv"), {}), config.resolve("speech", {}), for_table=True)
            with one_core():
                runs = {"plain": run, "tier": partial(run, selection=Selection(tier="words"))}
                plain_s, tier_s = fastest_s(runs, ROUNDS, time.process_time).values()
            summary = "--config", "speech", "--summary", f"{folder}/all.csv"
            peaks = (f"{peak_mb(path, *summary, *more):.0f}" for more in ((), ("--tier", "words")))
            rows.append((f"{minutes} minutes, {count} intervals", f"{plain_s:.1f}", f"{tier_s / plain_s:.2f}", *peaks))
    table(("Speech", "`--summary`, s", "With `--tier`, against that", "Peak MB", "With `--tier`"), rows)
