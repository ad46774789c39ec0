"""Fit a judge on synthesised audio, and on nothing else.

python -m training.fit solo|ensemble
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from .batches import CLIPS, TICKS, Batch, new_batch
from .network import Network, Shape
from .soap import Soap

WEIGHTS = Path(__file__).parents[1] / "pmhll_live" / "tracking" / "decision" / "judges"
CHUNK = 25  # ticks that one step looks back through
OPEN_BATCHES = 12  # taken in turn, so that steps in a row see different clips
STORED_BATCHES = 60
PASSES = 3  # over each batch: making one costs more than learning from it


@dataclass(frozen=True)
class Stage:
    mix: dict[str, float]  # of the studio's kinds of scene
    steps: int
    rate: float


@dataclass(frozen=True)
class Recipe:
    shape: Shape
    stages: list[Stage]


def both_ways(*semitones: int) -> tuple[int, ...]:
    return tuple(sign * step for step in semitones for sign in (-1, 1))


SOLO_MIX = {"talker": 45, "singer": 19, "instrument": 10, "tone": 12, "chords": 5, "nothing": 9}
ENSEMBLE_MIX = {"talker": 25, "singer": 13, "instrument": 8, "tone": 11, "chords": 30, "talkers": 8, "nothing": 5}
RECIPES = {
    "solo": Recipe(
        Shape((48,), both_ways(1, 12, 19), told=4, pooled=8, sense=24, memory=16, verdict=16),
        [Stage(SOLO_MIX, 28_000, 5e-3)],
    ),
    "ensemble": Recipe(
        Shape((40, 96), both_ways(1, 2, 5, 7, 12, 19, 24), told=4, pooled=12, sense=48, memory=32, verdict=32),
        [
            Stage(ENSEMBLE_MIX, 26_000, 5e-3),
            Stage(ENSEMBLE_MIX | {"chords": 22, "voicings": 14, "tone": 7, "buzz": 4}, 8000, 2e-3),
        ],
    ),
}


def loss_of(logits: Tensor, semitones: Tensor, nearest: Tensor, weight: Tensor) -> tuple[Tensor, Tensor]:
    """A loop is right if its reading is within 50 cents of a pitch. It need claim only those near its home."""
    error, distance = (semitones - nearest).abs(), nearest.abs()
    right = torch.sigmoid((0.5 - error.detach()) * 16) * (distance < 1.3)
    counted = weight * ~((distance > 0.65) & (right > 0.5))
    claims = functional.binary_cross_entropy_with_logits(logits, right, reduction="none")
    misreading = torch.log1p(error / 0.2) * (distance < 0.9) * (0.25 + torch.sigmoid(logits.detach()))
    ticks = logits.shape[0] * logits.shape[2]
    return (claims * counted).sum() / ticks, (misreading * weight).sum() / ticks


def batches(rng: np.random.Generator, stage: Stage, shape: Shape) -> Iterator[Batch]:
    stored: list[Batch] = []
    crowds: dict = {}
    while True:
        stored = [*stored[-STORED_BATCHES:], new_batch(rng, stage.mix, shape.windows_ms, crowds)]
        yield stored[-1]
        for _ in range((PASSES - 1) * (len(stored) > OPEN_BATCHES)):
            yield stored[rng.integers(len(stored))]


def fit(network: Network, stage: Stage, seed: int, out: Path) -> None:
    rng, steps = np.random.default_rng(seed), stage.steps
    supply, optimizer = batches(rng, stage, network.shape), Soap(list(network.parameters()))
    places: dict[int, tuple[Batch, int, Tensor]] = {}
    losses, started = [], time.monotonic()
    for step in range(steps):
        slot = rng.integers(OPEN_BATCHES)
        if slot not in places or places[slot][1] == TICKS:
            batch = next(supply)
            places[slot] = batch, 0, torch.zeros(network.shape.memory, batch.evidence.shape[2], CLIPS)
        batch, tick, memory = places[slot]
        chunk = slice(tick, tick + CHUNK)
        logits, semitones, memory = network(batch.evidence[chunk].float(), memory)
        places[slot] = batch, chunk.stop, memory.detach()

        claims, misreading = loss_of(logits, semitones, batch.nearest[chunk], batch.weight[chunk])
        network.zero_grad()
        (claims + 0.5 * misreading).backward()
        if not torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0).isfinite():
            del places[slot]  # one freak scene must not cost the whole fit
            continue
        optimizer.step(rate=stage.rate * min((step + 1) / 100, 1, 1.25 * (1 - step / steps) + 0.005))
        losses.append((claims.item(), misreading.item()))
        if (step + 1) % 500 == 0 or step + 1 == steps:
            print(step + 1, np.mean(losses[-500:], axis=0).round(3), f"{time.monotonic() - started:.0f} s", flush=True)
            network.save(out)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=RECIPES)
    parser.add_argument("--from-stage", type=int, default=0, help="go on from the weights that the one before left")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path)
    arguments = parser.parse_args()
    recipe = RECIPES[arguments.name]
    torch.manual_seed(arguments.seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    network, out = Network(recipe.shape), arguments.out or WEIGHTS / f"{arguments.name}.npz"
    if arguments.from_stage:
        network.load(out)
    for index, stage in list(enumerate(recipe.stages))[arguments.from_stage :]:
        fit(network, stage, arguments.seed + index, out)


if __name__ == "__main__":
    main()
