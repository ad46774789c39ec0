"""The outputs that work on the audio itself, at the input's rate: their speed, and their peak memory."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from pmhll_live import config
from pmhll_live.outputs.exports import FROM_ROWS, SUFFIXES
from pmhll_live.pipeline.jobs import plan
from pmhll_live.pipeline.offline import analyze
from tests.support.sounds import Sounds

from .common import RATE, fastest_s, one_core, speech, table
from .memory import peak_mb, write_minutes

KINDS = [kind for kind in SUFFIXES if kind not in (*FROM_ROWS, "midi")]  # those keep their rows
SECONDS = 60


def report(corpus: Path | None, _plots: Path) -> None:
    vibrato = 110 * 2 ** (np.sin(11 * np.pi * np.arange(SECONDS * RATE) / RATE) / 24)
    clips = {"Speech": speech(corpus, SECONDS), "A low note that never pauses": Sounds(0).tone(vibrato, rate=RATE)}
    with tempfile.TemporaryDirectory() as name:
        path, speeds = Path(name, "in.wav"), []
        for audio in clips.values():
            soundfile.write(path, audio, RATE)
            speeds.append(_speeds(path))
        table(("Times real time: one voice at 48 kHz", *clips), [(row, *(s[row] for s in speeds)) for row in speeds[0]])

        options, rows = ("--voices", "1", "--summary", f"{name}/all.csv", "--export", ",".join(KINDS)), []
        for minutes in (6, 60):
            write_minutes(path, clips["Speech"], minutes)
            rows.append((f"{minutes} minutes", f"{peak_mb(path, *options):.0f}"))
        table(("All of them at once", "Peak memory, MB"), rows)


def _speeds(path: Path) -> dict[str, str]:
    def run(*kinds: str, for_table: bool = False) -> None:
        analyze(plan([path], None, None, list(kinds))[0], config.build({"voices": 1}), for_table=for_table)

    runs = {"the log alone": run, "`--summary`": partial(run, for_table=True)}
    with one_core():
        times_s = fastest_s(
            runs | {f"`--export {kind}`": partial(run, kind) for kind in KINDS}, clock=time.process_time
        )
    return {name: f"{SECONDS / seconds:.0f}" for name, seconds in times_s.items()}
