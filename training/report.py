"""New weights beside the present ones, on sounds that neither has heard: a hole should show before it ships."""

import collections
import dataclasses
import logging
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks import sweep
from benchmarks.common import table
from pmhll_live import track
from pmhll_live.tracking.constants import TICK_MS
from pmhll_live.tracking.model import inference

from .batches import new_scene
from .loader import REPORTED, generator_for
from .recipes import Recipe
from .scenes.mixer import mix_scene
from .scenes.scene import UNSURE, Library
from .targets import pitches_by_tick

WORSE = 0.02  # is marked

Figures = dict[str, float]  # of which more is better


def measure(recipe: Recipe, weights: Path, library: Library, seed: int, draws: int) -> Figures:
    """Through the product itself. Nothing, if these weights are missing or of another architecture."""
    if not _fits(recipe, weights):
        return {}
    logging.getLogger("pmhll_live").setLevel(logging.ERROR)  # many scenes have hum
    figures, ahead = {}, bool(recipe.architecture.ticks_ahead)
    with mock.patch.object(inference, "WEIGHTS", weights):
        for name, family in sweep.FAMILIES.items():
            if (family.voices == 1) == (recipe.voices == 1):
                right, mute = sweep.sweep(name, ahead, draws, seed)
                figures |= {f"sweep: {name}, right": right, f"sweep: {name}, not mute": 1 - mute}
        return figures | _scenes(recipe, library, seed, 3 * draws)


def show(recipe: Recipe, new: Figures, present: Figures) -> None:
    def row(name: str) -> tuple[str, ...]:
        before = present.get(name)
        worse = before is not None and bool(new[name] < before - WORSE)
        return name, f"{new[name]:.3f}", "" if before is None else f"{before:.3f}", "**worse**" * worse

    table(
        (recipe.architecture.name, "New", "Present" if present else "Present (none of this architecture)", ""),
        map(row, new),
    )


def _fits(recipe: Recipe, folder: Path) -> bool:
    if not (folder / f"{recipe.architecture.name}.npz").exists():
        return False
    sizes = {
        step.name: (len(step.taps), len(step.rows)) for step in inference.Wiring(recipe.architecture).steps if step.taps
    }
    return sizes == {
        name: matrix.shape for name, matrix in inference.load_weights(recipe.architecture.name, folder).items()
    }


def _scenes(recipe: Recipe, library: Library, seed: int, count: int) -> Figures:
    """By who leads: the share of ticks that hold the right pitches, as many as may be reported, and no other."""
    verdicts, ahead = collections.defaultdict(list), bool(recipe.architecture.ticks_ahead)
    for number in range(count):
        scene, settings = new_scene(generator_for(seed, recipe, REPORTED, number), library, recipe.voices)
        audio, labels = mix_scene(scene, recipe.voices)
        true_hz = pitches_by_tick(labels, causal=not ahead)
        rows = track(audio, scene.rate_hz, dataclasses.replace(settings, look_ahead=ahead))
        rows = rows[rows["track"] > 0]
        tick = np.round(rows["time_s"] * 1000 / TICK_MS).astype(int) - 1
        counts = (true_hz > scene.fmin_hz) & (true_hz < scene.fmax_hz)
        near = np.abs(np.abs(true_hz[tick]) / rows["f0_hz"][:, None] - 1) < 0.03
        found = np.bincount(tick, (near & counts[tick]).any(axis=1), len(true_hz))
        false = np.bincount(tick, ~(near | (true_hz[tick] == UNSURE)).any(axis=1), len(true_hz))
        verdicts[labels.lead].append((found >= np.minimum(counts.sum(axis=1), recipe.voices)) & (false == 0))
    return {f"scenes: {lead}": np.concatenate(verdicts[lead]).mean() for lead in sorted(verdicts)}
