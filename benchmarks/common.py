"""What the benchmarks share: printing a table, timing, and speech to time."""

import contextlib
import os
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import soundfile
import soxr

from tests.support import sounds
from tests.support.people import talker

RATE = 48_000


def table(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    headings = list(headings)
    print("\n| " + " | ".join(headings) + " |\n|" + "---|" * len(headings))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def fastest_s(
    contestants: dict[str, Callable[[], object]], rounds: int = 5, clock: Callable[[], float] = time.perf_counter
) -> dict[str, float]:
    """Return each one's best time. They take turns, so that a busy spell of the machine falls on all."""
    best = dict.fromkeys(contestants, float("inf"))
    for _ in range(rounds):
        for name, run in contestants.items():
            started = clock()
            run()
            best[name] = min(best[name], clock() - started)
    return best


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def speech(corpus: Path | None, seconds: float) -> np.ndarray:
    """Return the corpus's speech, or else synthesised syllables with pauses, at 48 kHz and repeated to length."""
    if corpus:
        clips = [soxr.resample(*soundfile.read(path), RATE) for path in sorted(corpus.glob("speech/*.flac"))]
    else:
        make, pauses = sounds.Sounds(0), np.arange(8 * sounds.RATE) % (2 * sounds.RATE) > 1.2 * sounds.RATE
        talkers = (talker(make, hz, 8)[0] * ~pauses + make.noise(8, 40) for hz in range(100, 240, 18))
        clips = [soxr.resample(audio, sounds.RATE, RATE) for audio in talkers]
    audio = np.concatenate([0.5 * clip / np.abs(clip).max() for clip in clips]).astype(np.float32)
    return np.resize(audio, round(seconds * RATE))
