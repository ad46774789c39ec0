"""The exports: their speed, and their peak memory."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from pmhll_live import config
from pmhll_live.pipeline.jobs import plan
from pmhll_live.pipeline.offline import analyze
from tests.support.sounds import Sounds

from .common import RATE, fastest_s, one_core, speech, table
from .memory import peak_mb, write_minutes

KINDS = "harmonic", "residual", "profile"
MEMORY_OPTIONS = (
    "--export pitchtier,mirex,midi,png",
    "--voices 1 --summary /dev/null --export harmonic,residual,profile",
)
SECONDS, MINUTES = 60, (6, 60)


def report(corpus: Path | None, _plots: Path) -> None:
    vibrato = 110 * 2 ** (np.sin(11 * np.pi * np.arange(SECONDS * RATE) / RATE) / 24)
    clips = {"Speech": speech(corpus, SECONDS), "A low note that never pauses": Sounds(0).tone(vibrato, rate=RATE)}
    make = Sounds(0)
    duet = (make.tone(vibrato * ratio, rate=RATE) for ratio in (1.5, 3.56))
    clips["A duet, with four voices allowed"] = sum(duet)
    with tempfile.TemporaryDirectory() as name:
        path, speeds = Path(name, "in.wav"), []
        for clip, audio in clips.items():
            soundfile.write(path, audio, RATE)
            speeds.append(_speeds(path, voices=4 if "duet" in clip else 1))
        table(("Times real time, at 48 kHz", *clips), [(row, *(s[row] for s in speeds)) for row in speeds[0]])

        peaks_mb = []
        for minutes in MINUTES:
            write_minutes(path, clips["Speech"], minutes)
            peaks_mb.append([f"{peak_mb(path, *options.split()):.0f}" for options in MEMORY_OPTIONS])
        names = (f"`{options.replace(' /dev/null', '')}`" for options in MEMORY_OPTIONS)
        table(("Peak memory, MB", *(f"{minutes} minutes" for minutes in MINUTES)), zip(names, *peaks_mb, strict=True))


def _speeds(path: Path, voices: int) -> dict[str, str]:
    def run(*kinds: str, for_table: bool = False, look_ahead: bool = False) -> None:
        chosen = config.build({"voices": voices, "look_ahead": look_ahead})
        analyze(plan([path], None, None, list(kinds))[0], chosen, for_table=for_table)

    runs = {"the log alone": run, "`--summary`": partial(run, for_table=True)}
    runs |= {f"`--export {kind}`": partial(run, kind) for kind in KINDS}
    runs |= {
        "`--look-ahead`": partial(run, look_ahead=True),
        "`--look-ahead --export midi`": partial(run, "midi", look_ahead=True),
    }
    with one_core():
        times_s = fastest_s(runs, clock=time.process_time)
    return {name: f"{SECONDS / seconds:.0f}" for name, seconds in times_s.items()}
