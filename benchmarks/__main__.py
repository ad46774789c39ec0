"""Runs the benchmarks, and prints their tables as Markdown."""

import argparse
import os
import platform
import re
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

from . import ablation, accuracy, exports, first_start, latency, memory, speed

PARTS = {
    "speed": speed,
    "first-start": first_start,
    "latency": latency,
    "memory": memory,
    "exports": exports,
    "accuracy": accuracy,
    "ablation": ablation,
}
NEED_RECORDINGS = ("accuracy", "ablation")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--corpus", type=Path, help="the public recordings; without it, synthesised speech is timed")
    parser.add_argument("--plots", type=Path, default=Path("build"), help="where pictures go")
    arguments = parser.parse_args()
    arguments.plots.mkdir(parents=True, exist_ok=True)
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{processor[1] if processor else platform.machine()}, Python {platform.python_version()}")
    for name in arguments.parts or PARTS:
        print(f"\n## {name}", flush=True)
        if name in NEED_RECORDINGS and not arguments.corpus:
            print("Not run: this needs --corpus.")
        else:
            PARTS[name].report(arguments.corpus, arguments.plots)


main()
