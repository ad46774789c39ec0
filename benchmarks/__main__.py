"""Runs the benchmarks, and prints their tables as Markdown."""

import argparse
import os
import platform
import re
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

from . import (
    ablation,
    accuracy,
    alignment,
    exports,
    first_start,
    intervals,
    latency,
    listening,
    memory,
    ranges,
    rules,
    speed,
    survey,
    sweep,
)
from .contest import Contest
from .peers import PEERS as PITCH_PEERS
from .product import Product
from .scoring import CONDITIONS

PARTS = {
    "speed": speed,
    "first-start": first_start,
    "latency": latency,
    "listening": listening,
    "memory": memory,
    "exports": exports,
    "intervals": intervals,
    "ranges": ranges,
    "alignment": alignment,
    "accuracy": accuracy,
    "survey": survey,
    "sweep": sweep,
    "rules": rules,
    "ablation": ablation,
}
PEERS = [*PITCH_PEERS, *survey.live.PEERS]
CONTESTS = ("accuracy", "survey")
NEED_RECORDINGS = (*CONTESTS, "ablation")


def main() -> None:
    arguments = _parse()
    products = tuple(map(Product, dict.fromkeys(["", "--look-ahead", *arguments.also])))
    contest = Contest(products, arguments.only, () if arguments.peers is None else arguments.peers or PEERS)
    arguments.plots.mkdir(parents=True, exist_ok=True)
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{processor[1] if processor else platform.machine()}, Python {platform.python_version()}")
    for name in arguments.parts or (CONTESTS if arguments.only else PARTS):
        print(f"\n## {name}", flush=True)
        report = partial(PARTS[name].report, contest=contest) if name in CONTESTS else PARTS[name].report
        if name in NEED_RECORDINGS and not arguments.corpus:
            print("Not run: this needs --corpus.")
        else:
            report(arguments.corpus, arguments.plots)


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--corpus", type=Path, help="the public recordings; without it, synthesised speech is timed")
    parser.add_argument("--plots", type=Path, default=Path("build"), help="where pictures go")
    add, tasks = parser.add_argument_group("accuracy and survey").add_argument, [*CONDITIONS, *survey.PARTS]
    add("--only", nargs="+", default=(), choices=tasks, metavar="NAME", help=", ".join(tasks))
    add("--also", action="append", default=[], metavar="OPTIONS", help="one more column: --also='--threshold 0.4'")
    add("--peers", nargs="*", choices=PEERS, metavar="PEER", help=f"measure all again, or some: {', '.join(PEERS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}; choose from {', '.join(PARTS)}")
    return arguments


if __name__ == "__main__":
    main()
