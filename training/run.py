"""The whole fit: every model from a seed, and then the weights and their manifest into their folder."""

import multiprocessing
import shutil
import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pmhll_live.tracking import features
from pmhll_live.tracking.model.program import WEIGHT_SCALE

from .fit import fit
from .loader import Loader, disk_bytes
from .manifest import digest, write_manifest
from .recipes import Chains, Recipe
from .scenes.scene import Library

LIBRARY_GB = 1.2  # the packages, and what is made of them
TALLY_EVERY_S = 10


class Plan(NamedTuple):
    chains: Chains
    library: Callable[[], Library]
    seed: int
    work: Path  # for batches and checkpoints
    weights: Path  # gets the result

    @property
    def folder(self) -> Path:
        """The folder of this fit. Another recipe, seed or set of features has another, and so starts afresh."""
        sources = sorted(Path(features.__file__).parent.glob("*.py"))
        return self.work / f"{digest(self.chains, *sources)}-{self.seed}"


def run(plan: Plan) -> None:
    folder = plan.folder
    folder.mkdir(parents=True, exist_ok=True)
    _check_disk(plan.chains, folder)
    stopwatch = _Stopwatch(folder / "seconds.txt")
    plan.library()  # once, before both chains ask for it

    with ProcessPoolExecutor(len(plan.chains), multiprocessing.get_context("spawn")) as cores:
        jobs = [cores.submit(_fit_chain, plan, chain, folder) for chain in plan.chains]
        while not all(job.done() for job in jobs):
            for job in wait(jobs, TALLY_EVERY_S, FIRST_EXCEPTION).done:
                job.result()  # raises what went wrong in a chain
            stopwatch.tally()
    for path in folder.glob("*.npz"):
        shutil.copy(path, plan.weights)
    write_manifest(plan.weights, plan.chains, plan.seed, stopwatch.tally())
    print(f"The new weights are in {plan.weights}. Run `make test` and `make bench` before you commit them.")


def _fit_chain(plan: Plan, chain: tuple[Recipe, ...], folder: Path) -> None:
    library, shared = plan.library(), {}
    for recipe in chain:
        path = folder / recipe.name
        weights = fit(recipe, Loader(recipe, plan.seed, library, path), shared, path.with_suffix(".checkpoint"))
        # Stored on the 16-bit grid, so that the file holds exactly what the tracker multiplies by.
        np.savez(path, **{name: np.round(matrix * WEIGHT_SCALE) / WEIGHT_SCALE for name, matrix in weights.items()})
        shared = {name: matrix for name, matrix in weights.items() if not name.startswith("output")}


def _check_disk(chains: Chains, folder: Path) -> None:
    needed_gb = LIBRARY_GB + sum(max(map(disk_bytes, chain)) for chain in chains) / 1e9
    held = sum(path.stat().st_size for path in folder.rglob("*.npy"))
    free_gb = (shutil.disk_usage(folder).free + held) / 1e9
    print(f"The fit needs about {needed_gb:.0f} GB of disk in {folder}, which has {free_gb:.0f} GB free.", flush=True)
    if free_gb < needed_gb:
        raise SystemExit("That is too little. Name another folder in PMHLL_FIT_FOLDER.")


class _Stopwatch:
    """Keeps the fit's time by the clock in a file, so that a resumed fit counts its earlier runs too."""

    def __init__(self, path: Path) -> None:
        self._path, self._zero_s = path, time.monotonic() - (float(path.read_text()) if path.exists() else 0)

    def tally(self) -> float:
        seconds, draft = time.monotonic() - self._zero_s, self._path.with_suffix(".draft")
        draft.write_text(f"{seconds:.1f}")
        draft.replace(self._path)
        return seconds
