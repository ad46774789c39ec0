"""File to CSV against aubio, the bank against a literal loop, scaling, and start-up."""

import dataclasses
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from multiprocessing.pool import Pool
from pathlib import Path
from unittest import mock

import numpy as np
import soundfile
import soxr

from pmhll_live import Settings, config, track
from pmhll_live.pipeline.jobs import Job
from pmhll_live.pipeline.offline import analyze
from pmhll_live.tracking.loops.bank import new_bank
from tests.support.command import COMMAND
from tests.support.scores import score
from tests.support.terminal import Terminal, terminal_env
from tests.support.virtual_mic import VirtualMic

from . import yin
from .common import RATE, fastest_s, one_core, speech, table
from .kernels import literal_loop, run_bank

SECONDS, ROUNDS, START_ROUNDS = 600, 5, 7
SCORE_BARS = 60  # of a song with piano and a repeat, as large as a usual Lied
AUBIO = "aubio yinfast"
CONTESTANTS = {  # the clip, and our flags
    AUBIO: ("speech", None),
    "`--range 80-400 --voices 1`": ("speech", {"range": "80-400", "voices": 1}),
    "the same, from a stereo file": ("stereo", {"range": "80-400", "voices": 1}),
    "`--range 80-400`": ("speech", {"range": "80-400"}),
    "defaults": ("speech", {}),
    "defaults, digital silence": ("silence", {}),
    "defaults, half as long": ("half", {}),
}
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}
HAS_AVX_512 = "avx512" in Path("/proc/cpuinfo").read_text()
ALSO_FOR_AVX2 = ("`--range 80-400 --voices 1`", "`--range 80-400`", "defaults") * HAS_AVX_512
BARE_NUMBA = "import numba\n@numba.njit(cache=True)\ndef one(x):\n    return x + 1\nprint(one(0), flush=True)\n"


def report(corpus: Path | None, _plots: Path) -> None:
    audio = speech(corpus, SECONDS)
    with tempfile.TemporaryDirectory() as name, one_core():
        with mock.patch.dict(os.environ, AVX2):  # numba reads it once, so that code needs a process of its own
            for_avx2 = multiprocessing.get_context("spawn").Pool(1)
        with for_avx2:
            _file_to_csv(audio, Path(name), for_avx2)
        _looking_ahead(audio[: 120 * RATE])
        _kernel(audio)
        _loops(audio[: 60 * RATE])
        _start_up(Path(name))


def _file_to_csv(audio: np.ndarray, folder: Path, for_avx2: Pool) -> None:
    """Time file to CSV without start-up, in two ways: less the same command on an instant, and in a warm process."""
    clips = {"speech": audio, "silence": 0 * audio, "half": audio[: len(audio) // 2], "instant": audio[: RATE // 10]}
    clips["stereo"] = np.column_stack((audio, audio / 2))
    for name, clip in clips.items():
        soundfile.write(folder / f"{name}.wav", clip, RATE)
    log, commands, calls = folder / "log.csv", {}, {}
    entrants = {name: (*entry, {}) for name, entry in CONTESTANTS.items()}
    entrants |= {f"{name}, compiled for AVX2 alone": (*CONTESTANTS[name], AVX2) for name in ALSO_FOR_AVX2}
    for name, (clip, flags, env) in entrants.items():
        path = folder / f"{clip}.wav"
        run = partial(subprocess.run, capture_output=True, check=True, env=os.environ | env)
        commands[name] = partial(run, _command(path, log, flags))
        commands[f"{name}, start-up"] = partial(run, _command(folder / "instant.wav", log, flags))
        if flags is None:
            calls[name] = partial(yin.main, path, log)
        else:
            call = partial(analyze, Job(path, log, {}), config.build(flags))
            calls[name] = partial(for_avx2.apply, call) if env else call
    whole_s, warm_s = fastest_s(commands, ROUNDS), fastest_s(calls, ROUNDS)
    net_s = {name: whole_s[name] - whole_s[f"{name}, start-up"] for name in entrants}

    rows = []
    for name, (clip, _, _) in entrants.items():
        share = len(clips[clip]) / len(audio)
        ratios = (f"{share * all_s[AUBIO] / all_s[name]:.2f}" for all_s in (net_s, warm_s))
        rows.append((name, f"{net_s[name]:.2f}", f"{len(clips[clip]) / RATE / net_s[name]:.0f}", *ratios))
    headings = ("Seconds", "Times real time", "Speed against aubio", "In a warm process")
    table((f"{SECONDS / 60:g} minutes of 48 kHz speech, file to CSV", *headings), rows)


def _looking_ahead(audio: np.ndarray) -> None:
    """Time tracking from samples in memory. Praat's cost grows with the rate, so the low one here favours it."""
    import parselmouth

    audio, settings = soxr.resample(audio, RATE, 16_000), Settings(fmin_hz=60, fmax_hz=500, voices=1)
    sound = parselmouth.Sound(audio.astype(float), 16_000)
    runs = {
        "Praat's autocorrelation": partial(sound.to_pitch_ac, 0.01, settings.fmin_hz, pitch_ceiling=settings.fmax_hz),
        "pmhll-live": partial(track, audio, 16_000, settings),
        "with `--look-ahead`": partial(track, audio, 16_000, dataclasses.replace(settings, look_ahead=True)),
    }
    times_s = fastest_s(runs, 5)
    speeds = {name: len(audio) / 16_000 / seconds for name, seconds in times_s.items()}
    rows = [(name, f"{speed:.0f}", f"{speed / next(iter(speeds.values())):.2f}") for name, speed in speeds.items()]
    table(("One voice of 16 kHz speech, 60-500 Hz", "Times real time", "Speed against Praat"), rows)


def _command(recording: Path, log: Path, flags: dict[str, object] | None) -> list:
    if flags is None:
        return [sys.executable, "-m", "benchmarks.yin", recording, log]
    return [*COMMAND, "analyze", recording, "--csv", log, "--overwrite", *(f"--{k}={v}" for k, v in flags.items())]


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
    def first_frame_s(env: dict[str, str], *arguments: object) -> float:
        started = time.perf_counter()
        with Terminal(*arguments, env=terminal_env(env), emulate=False) as terminal:
            while b"quit" not in terminal.output:
                terminal.output += os.read(terminal.master, 1 << 16)
            return time.perf_counter() - started

    (folder / "bare.py").write_text(BARE_NUMBA)
    verse = " | ".join(["C4=la D4=la E4=la F4=la"] * SCORE_BARS)
    piano = " | ".join(["C3*.5 +E3*.5 +G3*.5 " * 8] * SCORE_BARS)
    (song := folder / "song.musicxml").write_text(score({"Voice": f"|: {verse} :|", "Piano": f"|: {piano} :|"}))
    with VirtualMic() as mic:
        runs = {
            "a bare cached numba call": partial(_first_output_s, [sys.executable, str(folder / "bare.py")], 1),
            "first row, `--demo`": partial(_first_output_s, [*COMMAND, "--demo"], 2),
            "first frame on screen, microphone": partial(first_frame_s, mic.env),
            "the same with `sing` and a score": partial(first_frame_s, mic.env, "sing", song, "--history", "none"),
            "`--help`": partial(_first_output_s, [*COMMAND, "--help"], 60),
        }
        times_s = np.min([[run() for run in runs.values()] for _ in range(START_ROUNDS)], axis=0)
    rows = [(name, f"{s:.2f}", f"{s / times_s[0]:.2f}") for name, s in zip(runs, times_s, strict=True)]
    table(("From start to", "Seconds", "Against bare"), rows)
