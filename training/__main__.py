"""Fits the models from a seed, and writes their weights into the package. After a stop, the same command resumes."""

import argparse
import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # each chain of models has one core
# The synthesisers make many large arrays. Unless glibc keeps that memory, each costs page faults.
os.environ["MALLOC_MMAP_THRESHOLD_"] = os.environ["MALLOC_TRIM_THRESHOLD_"] = str(2**30)

from pmhll_live.tracking.model.inference import WEIGHTS

from .recipes import CHAINS
from .run import Plan, run
from .scenes.library import packaged_library
from .scenes.library.packages import WORK

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="make fit", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    try:
        run(Plan(CHAINS, packaged_library, asked.seed, WORK, WEIGHTS))
    except KeyboardInterrupt:
        raise SystemExit("Stopped. The same command resumes from the last checkpoint.") from None
