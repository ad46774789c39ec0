"""Fits one model, in one stage with one loss, by truncated back-propagation through time.

The result is the weights of the last step. A fit that was stopped resumes from its last checkpoint, and ends with the
same bits.
"""

import math
import pickle
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.random import Generator

from pmhll_live.vector.lanes import Floats

from .loader import Loader
from .loss import TERMS
from .network import History, Network, Weights
from .pruning import Pruner
from .recipes import Recipe
from .soap import Soap

OPEN_BATCHES = 24  # are read in turn, so that consecutive steps see different scenes
CARRY_OVER = 0.2  # the chance that the bank's state runs on into new scenes, as it does in a long recording
LARGEST_GRADIENT = 2.0  # the norm that it is clipped to
WARM_UP_STEPS = 100
DECAY_SHARE = 0.8  # of the fit, at its end, over which the learning rate falls to almost nothing


@dataclass
class Cursor:
    """How far an open batch has been read."""

    batch: int = -1
    tick: int = 0
    history: History | None = None


@dataclass
class Checkpoint:
    weights: Weights
    optimizer: Soap
    pruner: Pruner
    rng: Generator
    cursors: list[Cursor] = field(default_factory=lambda: [Cursor() for _ in range(OPEN_BATCHES)])


def fit(recipe: Recipe, loader: Loader, start: Weights, path: Path) -> Weights:
    """Return the fitted weights. `start` may give the first weights of some layers, and `path` keeps the checkpoint."""
    rng = loader.generator()
    network = Network(recipe.architecture, recipe.ticks, rng)
    network.load(start)
    state = Checkpoint(network.weights, Soap(network.weights), Pruner(network, recipe.density, recipe.steps), rng)
    if path.exists():
        state = pickle.loads(path.read_bytes())
        network.load(state.weights)
        state.weights = network.weights

    while (done := state.optimizer.steps) < recipe.steps:
        began_s = time.monotonic()
        steps = range(done, min(done + math.ceil(recipe.steps / recipe.checkpoints), recipe.steps))
        loss = np.mean([_step(recipe, loader, state, network) for _ in steps], axis=0)
        path.with_suffix(".draft").write_bytes(pickle.dumps(state))
        path.with_suffix(".draft").replace(path)
        loader.forget_before(loader.pool(steps.stop).start)
        step_ms = 1000 * (time.monotonic() - began_s) / len(steps)
        terms = ", ".join(f"{name} {value:.3f}" for name, value in zip(TERMS, loss, strict=True))
        print(f"{recipe.name}: {steps.stop / recipe.steps:.0%}, {step_ms:.0f} ms a step; {terms}", flush=True)
    loader.forget_before(math.inf)
    return network.fitted()


def _step(recipe: Recipe, loader: Loader, state: Checkpoint, network: Network) -> Floats:
    """Learn from the next chunk of one open batch, and return the terms of its loss."""
    rng, optimizer, step = state.rng, state.optimizer, state.optimizer.steps
    cursor = state.cursors[rng.integers(OPEN_BATCHES)]
    if cursor.tick == 0:
        cursor.batch = loader.choose(rng, step)
        cursor.history = cursor.history[:1] if cursor.history and rng.random() < CARRY_OVER else None
    batch = loader.batch(cursor.batch)
    network.connect(state.pruner.connections(step))
    loss, cursor.history = network.learn(batch, cursor.tick, cursor.history)
    cursor.tick = (cursor.tick + recipe.ticks) % len(batch.features)

    norm = math.sqrt(sum(float(np.vdot(gradient, gradient)) for gradient in network.gradients.values()))
    if not math.isfinite(norm):
        raise FloatingPointError(f"the gradient of step {step} is not finite")
    for gradient in network.gradients.values():
        gradient *= LARGEST_GRADIENT / max(norm, LARGEST_GRADIENT)
    state.pruner.observe(step, network.gradients)
    schedule = min((step + 1) / WARM_UP_STEPS, 1, (1 - step / recipe.steps) / DECAY_SHARE + 0.005)
    optimizer.step(network.weights, network.gradients, schedule * recipe.learning_rate)
    state.pruner.prune(step, network.weights)
    network.clip_weights()
    return loss
