"""This checkout against another: are the rows the same bits, and how do speed and the first start compare?

python -m benchmarks.against OTHER_CHECKOUT RECORDING...
"""

import argparse
import contextlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from .common import table
from .first_start import HERE, first_start_s

ROUNDS = 21
CASES = {  # settings, and milliseconds a block
    "`--voices 1`": ({"voices": 1}, 1000),
    "defaults": ({}, 1000),
    "defaults, live blocks": ({}, 10),
    "published loops": ({"published": True}, 1000),
}
# Runs in either checkout, so it uses only the public interface. Answers each line with a hash and a time.
WORKER = """
import hashlib, sys, time
from ast import literal_eval
import soundfile
from pmhll_live import Settings, Tracker

for line in sys.stdin:
    recording, settings, block_ms = literal_eval(line)
    audio, rate_hz = soundfile.read(recording, dtype="float32")
    tracker, length = Tracker(rate_hz, Settings(**settings)), rate_hz * block_ms // 1000
    started = time.process_time()
    rows = [tracker.process(audio[first : first + length]) for first in range(0, len(audio), length)]
    seconds = time.process_time() - started
    print(hashlib.sha256(b"".join(part.tobytes() for part in rows)).hexdigest(), seconds, flush=True)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("recordings", type=Path, nargs="+")
    arguments = parser.parse_args()
    checkouts = HERE, arguments.other.absolute()

    with contextlib.ExitStack() as stack:
        workers = [stack.enter_context(_worker(checkout)) for checkout in checkouts]
        rows = [
            (recording.name, name, *_compare(workers, (str(recording.absolute()), *case)))
            for recording in arguments.recordings
            for name, case in CASES.items()
        ]
    table(("Recording", "Case", "Rows", "Processor time against the other's"), rows)
    (ours_s, _), (theirs_s, _) = map(first_start_s, checkouts)
    print(f"\nFirst start: {ours_s:.1f} s of processor time against {theirs_s:.1f} s, or {ours_s / theirs_s:.2f}.")


def _worker(checkout: Path) -> subprocess.Popen:
    env = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-P", "-c", WORKER], env=env, **pipes)


def _compare(workers: list[subprocess.Popen], request: tuple) -> tuple[str, str]:
    """Return whether the rows are the same, and the ratio of times. Taking turns spreads any busy spell over both."""
    hashes, ratios = set(), []
    for _ in range(ROUNDS):
        answers = []
        for worker in workers:
            print(request, file=worker.stdin, flush=True)
            answers.append(worker.stdout.readline().split())
        (our_hash, ours_s), (their_hash, theirs_s) = answers
        hashes |= {our_hash, their_hash}
        ratios.append(float(ours_s) / float(theirs_s))
    return "identical" if len(hashes) == 1 else "differ", f"{np.median(ratios):.2f}"


if __name__ == "__main__":
    main()
