"""`--listen`, round trip: from a virtual microphone, through the command, to a virtual loudspeaker.

Both are channels of one null sink, so one recording of it has the sound going in and coming back.
"""

import re
import subprocess
from pathlib import Path

import numpy as np
from scipy import signal

from tests.support.command import COMMAND
from tests.support.people import talker
from tests.support.sounds import RATE, Sounds
from tests.support.virtual_mic import VirtualMic

from .common import table

SECONDS, ROUNDS, SERVER_HZ = 7, 3, 48_000
BLOCKS_MS = 20, 5, 2


def report(_corpus: Path | None, _plots: Path) -> None:
    make = Sounds(0)
    audio = talker(make, 170, SECONDS + 10)[0] + make.noise(SECONDS + 10, 20)
    rows = []
    for block_ms in BLOCKS_MS:
        for kind in ("input", "harmonic"):
            runs = np.array([_round_trip(audio, kind, block_ms) for _ in range(ROUNDS)])
            rows.append((f"{block_ms} ms, {kind}", *(f"{value:.0f}" for value in np.median(runs, axis=0))))
    table(("Block and sound", "Round trip, ms", "As shown, ms", "Of that, ours", f"Dropouts in {SECONDS} s"), rows)


def _round_trip(audio: np.ndarray, kind: str, block_ms: float) -> tuple[float, ...]:
    with VirtualMic(SERVER_HZ, channels=2) as mic:
        heard = mic.add_loudspeaker(SERVER_HZ, 2, "both")
        mic.split("both", left="microphone", right="earpiece")
        mic.play(np.column_stack((audio, 0 * audio)), RATE, "both")
        options = f"--listen {kind} --block-ms {block_ms} --duration {SECONDS} --voices 1 --headless".split()
        said = subprocess.run([*COMMAND, *options], env=mic.env, capture_output=True, text=True, check=True).stderr
        sent, back = heard().T
    end = np.flatnonzero(back)[-1] - SERVER_HZ // 2
    length = SECONDS * SERVER_HZ // 2
    last = slice(end - length, end)
    lag = signal.correlate(back[last], sent[last], method="fft")[length - 1 :][: SERVER_HZ // 2].argmax()
    shown = re.search(r"(\d+) ms late in all, (\d+) of them ours, (\d+) dropout", said)
    return 1000 * lag / SERVER_HZ, *map(float, shown.groups())
