"""Fits one model. A fit that was stopped goes on from its last checkpoint, and ends as it would have."""

import math
import pickle
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.random import Generator

from pmhll_live.vector.lanes import Floats

from .loader import Loader
from .loss import PARTS
from .network import Network, Past, Weights
from .pruning import Masks, Pruner
from .recipes import Recipe
from .soap import Soap

OPEN_BATCHES = 24  # taken in turn, so that steps in a row see different scenes
FIRST_BATCHES = 0.25  # of the window
CARRIED_ON = 0.2  # the chance that the bank's memory runs on into new scenes, as it does in a long recording
LARGEST_GRADIENT = 2.0
WARM_UP_STEPS = 100
FINALISTS = 5  # the last checkpoints. Their mean is one more


@dataclass
class Place:
    """In an open batch."""

    number: int = -1
    tick: int = 0
    past: Past | None = None


@dataclass
class Checkpoint:
    weights: Weights
    optimizer: Soap
    masks: Masks
    rng: Generator
    places: list[Place] = field(default_factory=lambda: [Place() for _ in range(OPEN_BATCHES)])
    finalists: dict[str, Weights] = field(default_factory=dict)


def fit(recipe: Recipe, loader: Loader, rng: Generator, start: Weights, path: Path) -> tuple[str, Weights]:
    """Returns the best checkpoint and its name. `start` has weights for some layers, and `path` keeps the progress."""
    network = Network(recipe.architecture, recipe.ticks, rng)
    network.take(start)
    masks = Masks(network, recipe.kept_share, as_it_is=bool(recipe.hard_every))
    state = Checkpoint(network.weights, Soap(network.weights), masks, rng)
    if path.exists():
        state = pickle.loads(path.read_bytes())
        network.take(state.weights)
        state.weights = network.weights
    pruner, stride = Pruner(network, state.masks), math.ceil(recipe.steps / recipe.checkpoints)

    while (done := state.optimizer.steps) < recipe.steps:
        began_s, steps = time.monotonic(), range(done, min(done + stride, recipe.steps))
        loss = np.mean([_step(recipe, loader, state, network, pruner) for _ in steps], axis=0)
        latest = [*state.finalists.items(), (f"step {steps.stop}", network.fitted())]
        state.finalists = dict(latest[-FINALISTS:])
        path.with_suffix(".draft").write_bytes(pickle.dumps(state))
        path.with_suffix(".draft").replace(path)
        loader.forget_before(_window(recipe, steps.stop).start)
        minutes = (time.monotonic() - began_s) / len(steps) * (recipe.steps - steps.stop) / 60
        parts = ", ".join(f"{name} {value:.3f}" for name, value in zip(PARTS, loss, strict=True))
        print(f"{recipe.name}: {steps.stop / recipe.steps:.0%}, {minutes:.0f} min left; {parts}", flush=True)
    loader.forget_before(math.inf)
    chosen, weights = _best(recipe, loader, network, state.finalists)
    if recipe.hard_every:  # all the way, it mends one side of a border at the other's cost
        way = recipe.kept_change
        return f"{way:.0%} of the way to {chosen}", {
            name: (1 - way) * start[name] + way * weights[name] for name in start
        }
    return chosen, weights


def _step(recipe: Recipe, loader: Loader, state: Checkpoint, network: Network, pruner: Pruner) -> Floats:
    rng, optimizer = state.rng, state.optimizer
    place = state.places[rng.integers(OPEN_BATCHES)]
    if place.tick == 0:
        place.number = int(rng.choice(_window(recipe, optimizer.steps)))
        place.past = place.past[:1] if place.past and rng.random() < CARRIED_ON else None
    batch = loader.batch(place.number)
    loss, place.past = network.learn(batch, place.tick, place.past)
    place.tick = (place.tick + recipe.ticks) % len(batch.features)

    size = math.sqrt(sum(float(np.vdot(gradient, gradient)) for gradient in network.gradients.values()))
    if not math.isfinite(size):
        raise FloatingPointError(f"the gradient of step {optimizer.steps} is not finite")
    for gradient in network.gradients.values():
        gradient *= LARGEST_GRADIENT / max(size, LARGEST_GRADIENT)
    progress = optimizer.steps / recipe.steps
    pruner.before_step(progress)
    share = min((optimizer.steps + 1) / WARM_UP_STEPS, 1, 1.25 * (1 - progress) + 0.005)
    optimizer.step(network.weights, network.gradients, share * recipe.rate)
    pruner.after_step(optimizer.steps, progress)
    network.limit_weights()
    return loss


def _window(recipe: Recipe, step: int) -> range:
    end = math.ceil(FIRST_BATCHES * recipe.window) + step // recipe.steps_per_batch
    return range(max(end - recipe.window, 0), end)


def _best(recipe: Recipe, loader: Loader, network: Network, finalists: dict[str, Weights]) -> tuple[str, Weights]:
    """On scenes that none of them has heard."""
    mean = {name: np.mean([weights[name] for weights in finalists.values()], axis=0) for name in network.weights}
    finalists = finalists | {f"the mean of the last {len(finalists)} checkpoints": mean}
    losses = dict.fromkeys(finalists, 0.0)
    for batch in map(loader.held_back, range(recipe.held_back)):
        for name, weights in finalists.items():
            network.take(weights)
            past = None
            for tick in range(0, len(batch.features), recipe.ticks):
                loss, past = network.learn(batch, tick, past, backwards=False)
                losses[name] += float(loss @ list(PARTS.values()))
    best = min(losses, key=losses.__getitem__)
    return best, finalists[best]
