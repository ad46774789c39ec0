"""File to CSV against aubio, the bank against a literal loop, scaling, and start-up."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from pmhll_live import Settings, config, track
from pmhll_live.pipeline.jobs import Job
from pmhll_live.pipeline.offline import analyze
from pmhll_live.tracking.bank import new_bank
from tests.support.command import COMMAND
from tests.support.terminal import Terminal, terminal_env
from tests.support.virtual_mic import VirtualMic

from . import yin
from .common import RATE, fastest_s, one_core, speech, table
from .kernels import literal_loop, run_bank

BARE_NUMBA = "import numba\n@numba.njit(cache=True)\ndef one(x):\n    return x + 1\nprint(one(0), flush=True)\n"


def report(corpus: Path | None, _plots: Path) -> None:
    audio = speech(corpus, 600)
    with tempfile.TemporaryDirectory() as name, one_core():
        _file_to_csv(audio, Path(name))
        _kernel(audio)
        _loops(audio[: 60 * RATE])
        _start_up(Path(name))


def _file_to_csv(audio: np.ndarray, folder: Path) -> None:
    """Both run in this process, after a first round has paid for their start-up."""
    for name, clip in {"speech": audio, "silence": 0 * audio, "half": audio[: len(audio) // 2]}.items():
        soundfile.write(folder / f"{name}.wav", clip, RATE)

    def ours(name: str, **flags: object) -> partial:
        return partial(analyze, Job(folder / f"{name}.wav", folder / "ours.csv", {}), config.build(flags))

    times_s = fastest_s(
        {
            "aubio yinfast": partial(yin.main, folder / "speech.wav", folder / "yin.csv"),
            "`--range 80-400 --voices 1`": ours("speech", range="80-400", voices=1),
            "defaults": ours("speech"),
            "defaults, digital silence": ours("silence"),
            "defaults, five minutes": ours("half"),
        },
        rounds=9,
    )
    rows = []
    for name, seconds in times_s.items():
        speed = (300 if "five" in name else 600) / seconds
        rows.append((name, f"{seconds:.2f}", f"{speed:.0f}", f"{speed * times_s['aubio yinfast'] / 600:.2f}"))
    table(("Ten minutes of 48 kHz speech, file to CSV", "Seconds", "Times real time", "Speed against aubio"), rows)


def _kernel(audio: np.ndarray) -> None:
    signal = audio[::10][:200_000].copy()
    banks = {"bank": new_bank(Settings()), "bank, `--config paper`": new_bank(Settings(published=True))}
    runs = {name: partial(run_bank, bank, signal, 200) for name, bank in banks.items()}
    times_s = fastest_s(runs | {"literal": lambda: [literal_loop(signal, 200, hz) for hz in (100.0, 200.0, 300.0)]})
    ns = {name: 1e9 * seconds / len(signal) / (3 if name == "literal" else 48) for name, seconds in times_s.items()}
    table(
        ("Kernel", "ns a loop and sample", "Speed against literal"),
        [(name, f"{value:.1f}", f"{ns['literal'] / value:.0f}") for name, value in ns.items()],
    )


def _loops(audio: np.ndarray) -> None:
    banks = {count: Settings(fmin_hz=62.5, loops_per_octave=count // 4) for count in (48, 96, 144, 192)}
    times_s = fastest_s({count: partial(track, audio, RATE, settings) for count, settings in banks.items()}, 3)
    table(("Loops", *map(str, banks)), [("Time against 48 loops", *(f"{times_s[n] / times_s[48]:.2f}" for n in banks))])


def _first_output_s(command: list[str], lines: int) -> float:
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        for _ in range(lines):
            process.stdout.readline()
        elapsed_s = time.perf_counter() - started
        process.terminate()
    return elapsed_s


def _start_up(folder: Path) -> None:
    def first_frame_s(env: dict[str, str]) -> float:
        started = time.perf_counter()
        with Terminal(env=terminal_env(env), emulate=False) as terminal:
            while b"latency" not in terminal.output:
                terminal.output += os.read(terminal.master, 1 << 16)
            return time.perf_counter() - started

    (folder / "bare.py").write_text(BARE_NUMBA)
    with VirtualMic() as mic:
        runs = {
            "a bare cached numba call": partial(_first_output_s, [sys.executable, str(folder / "bare.py")], 1),
            "first row, `--demo`": partial(_first_output_s, [*COMMAND, "--demo"], 2),
            "first frame on screen, microphone": partial(first_frame_s, mic.env),
            "`--help`": partial(_first_output_s, [*COMMAND, "--help"], 60),
        }
        times_s = np.min([[run() for run in runs.values()] for _ in range(7)], axis=0)
    rows = [(name, f"{s:.2f}", f"{s / times_s[0]:.2f}") for name, s in zip(runs, times_s, strict=True)]
    table(("From start to", "Seconds", "Against bare"), rows)
