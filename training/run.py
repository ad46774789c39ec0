"""The whole fit: every model from nothing, then the report, then the weights into their folder."""

import json
import multiprocessing
import shutil
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pmhll_live.tracking.features import contrast, extraction, harmonics
from pmhll_live.tracking.model.program import WEIGHT_SCALE

from . import report
from .batches import mean_bytes
from .digest import digest
from .fit import fit
from .loader import STARTED, Loader, generator_for
from .network import Weights
from .recipes import Chains, Recipe
from .scenes.scene import Library

LIBRARY_GB = 1.2  # the packages, and what is made of them
RECORD = "fit.json"


class Plan(NamedTuple):
    chains: Chains
    library: Callable[[], Library]
    seed: int
    work: Path  # for batches and checkpoints
    weights: Path  # has the present ones, and gets the new
    draws: int = 400  # of each family, for the report

    @property
    def folder(self) -> Path:
        """Another recipe, seed or features starts afresh."""
        sources = (Path(module.__file__) for module in (extraction, harmonics, contrast))
        return self.work / f"{digest(self.chains, *sources)}-{self.seed}"


class Outcome(NamedTuple):
    checkpoint: str
    new: report.Figures
    present: report.Figures


def needed_gb(chains: Chains) -> float:
    """Batches leave the disk only at a checkpoint, and all of a model's when it is done."""

    def batches_gb(recipe: Recipe) -> float:
        between_checkpoints = recipe.steps / recipe.checkpoints / recipe.steps_per_batch
        return (recipe.window + between_checkpoints) * mean_bytes(recipe.architecture, recipe.voices) / 1e9

    return LIBRARY_GB + sum(max(map(batches_gb, chain)) for chain in chains)


def run(plan: Plan) -> None:
    folder, needed = plan.folder, needed_gb(plan.chains)
    folder.mkdir(parents=True, exist_ok=True)
    held = sum(path.stat().st_size for path in folder.rglob("*.npy"))
    free_gb = (shutil.disk_usage(folder).free + held) / 1e9
    print(f"The fit needs about {needed:.1f} GB of disk in {plan.work}, which has {free_gb:.0f} GB free.", flush=True)
    if free_gb < needed:
        raise SystemExit("That is too little. Name another folder in PMHLL_FIT_FOLDER.")
    plan.library()  # once, before both cores ask for it

    with ProcessPoolExecutor(len(plan.chains), multiprocessing.get_context("spawn")) as cores:
        jobs = [cores.submit(_fit_chain, plan, chain, folder) for chain in plan.chains]
        outcomes = {recipe: outcome for job in jobs for recipe, outcome in job.result().items()}
    for recipe, outcome in outcomes.items():
        report.show(recipe, outcome.new, outcome.present)
        shutil.copy(folder / f"{recipe.architecture.name}.npz", plan.weights)
    chosen = {recipe.architecture.name: outcome.checkpoint for recipe, outcome in outcomes.items()}
    record = {"seed": plan.seed, "recipe": digest(plan.chains), "chosen": chosen}
    (plan.weights / RECORD).write_text(json.dumps(record, indent=2) + "\n")
    print(f"\nThe new weights are in {plan.weights}. Read the report before you commit them.")


def _fit_chain(plan: Plan, chain: tuple[Recipe, ...], folder: Path) -> dict[Recipe, Outcome]:
    library, shared, fitted, latest = plan.library(), {}, {}, {}
    for recipe in chain:
        path, rng = folder / recipe.name, generator_for(plan.seed, recipe, STARTED, 0)
        start = fitted.get(recipe.architecture, shared)
        loader = Loader(recipe, plan.seed, library, path, start)
        chosen, fitted[recipe.architecture] = fit(recipe, loader, rng, start, path.with_suffix(".checkpoint"))
        np.savez(folder / recipe.architecture.name, **_as_the_model_holds_them(fitted[recipe.architecture]))
        shared = {name: matrix for name, matrix in fitted[recipe.architecture].items() if "output" not in name}
        latest[recipe.architecture] = recipe, chosen

    def figures(recipe: Recipe, weights: Path) -> report.Figures:
        return report.measure(recipe, weights, library, plan.seed, plan.draws)

    return {one: Outcome(chosen, figures(one, folder), figures(one, plan.weights)) for one, chosen in latest.values()}


def _as_the_model_holds_them(weights: Weights) -> Weights:
    return {name: np.round(matrix * WEIGHT_SCALE) / WEIGHT_SCALE for name, matrix in weights.items()}
