"""Fit a judge, from a seed. A fit that was stopped goes on from its last report.

python -m training.fit solo|ensemble|hindsight [--further STEPS --pace SHARE]
"""

import argparse
import pickle
import time
from pathlib import Path

import numpy as np

from pmhll_live.tracking.decision.program import load_weights
from pmhll_live.tracking.decision.shapes import LOGIT
from pmhll_live.vector.lanes import Floats

from .batches import TICKS, Batch
from .network import Network, Past
from .pruning import Pruner
from .recipes import RECIPES, Recipe
from .scenes.packages import WORK
from .soap import Soap
from .store import opened, stored

WEIGHTS = Path(__file__).parents[1] / "pmhll_live" / "tracking" / "decision" / "judges"
OPEN_BATCHES = 16  # taken in turn, so that steps in a row see different clips
CARRIED_ON = 0.4  # the chance that the bank's memory runs on into new clips, as it does when a scene changes
LARGEST_GRADIENT = 2.0
REPORT_EVERY = 1000


def fit(recipe: Recipe, seed: int, checkpoint: Path, further: bool = False) -> dict[str, Floats]:
    """With `further`, it goes on from the judge's present weights, and chooses anew which to prune."""
    rng, batches = np.random.default_rng(seed), [paths for stock in recipe.stocks for paths in stored(stock, seed)]
    network = Network(recipe.shape, recipe.ticks, rng)
    if further:
        network.take(load_weights(recipe.shape.name))
        network.weights["output_bias"][0, LOGIT] -= recipe.boldness
    elif recipe.starts_from:
        network.take(
            {name: fitted for name, fitted in load_weights(recipe.starts_from.name).items() if "output" not in name}
        )
    optimizer, losses = Soap(network.weights), []
    if checkpoint.exists():
        weights, optimizer, rng = pickle.loads(checkpoint.read_bytes())
        network.take(weights)
    pruner = Pruner(network, recipe.kept_share, resumed=checkpoint.exists())

    places: list[tuple[Batch | None, int, Past | None]] = [(None, TICKS, None)] * OPEN_BATCHES
    while optimizer.steps < recipe.steps:
        slot = rng.integers(OPEN_BATCHES)
        batch, tick, past = places[slot]
        if batch is None or tick == TICKS:
            batch, tick = opened(batches[rng.integers(len(batches))]), 0
            past = past[:1] if past and rng.random() < CARRIED_ON else None
        loss, past = network.learn(batch, tick, past)
        places[slot] = batch, tick + network.ticks, past
        _improve(network, optimizer, pruner, recipe)
        losses.append(loss)
        if optimizer.steps % REPORT_EVERY == 0:
            print(
                optimizer.steps,
                np.mean(losses[-REPORT_EVERY:], axis=0).round(3),
                f"{time.process_time():.0f} s",
                flush=True,
            )
            checkpoint.with_suffix(".part").write_bytes(pickle.dumps((network.fitted(), optimizer, rng)))
            checkpoint.with_suffix(".part").rename(checkpoint)
    network.weights["output_bias"][0, LOGIT] += recipe.boldness
    return network.fitted()


def _improve(network: Network, optimizer: Soap, pruner: Pruner, recipe: Recipe) -> None:
    progress = optimizer.steps / recipe.steps
    size = np.sqrt(sum(float(np.vdot(gradient, gradient)) for gradient in network.gradients.values()))
    if not np.isfinite(size):
        raise FloatingPointError(f"the gradient of step {optimizer.steps} is not finite")
    for gradient in network.gradients.values():
        gradient *= LARGEST_GRADIENT / max(size, LARGEST_GRADIENT)
    pruner.before_step(progress)
    share = min((optimizer.steps + 1) / 100, 1, 1.25 * (1 - progress) + 0.005)
    optimizer.step(network.weights, network.gradients, share * recipe.rate)
    pruner.after_step(optimizer.steps, progress)
    network.limit_weights()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=RECIPES)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--further", type=int, default=0, metavar="STEPS", help="go on from the present weights")
    parser.add_argument("--pace", type=float, default=1, help="times the recipe's rate: 0.2 to 0.6 suits --further")
    arguments = parser.parse_args()
    name, seed, further = arguments.name, arguments.seed, arguments.further
    recipe = RECIPES[name]._replace(steps=further or RECIPES[name].steps, rate=arguments.pace * RECIPES[name].rate)
    checkpoint = WORK / f"{name}-{seed}-{further}.checkpoint"
    np.savez(WEIGHTS / f"{name}.npz", **fit(recipe, seed, checkpoint, further > 0))
    if further:  # or the same command again would take these steps for done
        checkpoint.unlink(missing_ok=True)


if __name__ == "__main__":
    main()
