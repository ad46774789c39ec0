"""Gradual pruning: takes the least useful of the per-loop weights away, while the fit makes up for them.

Weights go in the blocks that the tracker's kernel multiplies at once, two taps by four units, so each block that goes
saves its time. A block's saliency is the rise in the loss if the other weights made up for it as well as they can
(Hassibi and Stork, 1993). The gradients' covariance, by tap and by unit, stands in for the curvature.
"""

import numpy as np

from pmhll_live.tracking.model.program import UNITS_AT_ONCE
from pmhll_live.vector.lanes import Floats

from .network import Masks, Network, Weights

START, END = 0.04, 0.4  # the shares of the fit between which it prunes. Early, as a sparse step is quicker
STEPS_PER_CUT = 200
PROBING_STEPS = 16  # before each cut compute the gradient of all weights, pruned ones too, for the covariance
COVARIANCE_KEEP, DAMPING = 0.99, 0.01


class Pruner:
    def __init__(self, network: Network, density: float, steps: int) -> None:
        layers = [step for step in network.wiring.steps if step.taps and not step.of_bank]
        self._density, self._steps = density, steps
        self._masks = {layer.name: np.ones((len(layer.taps), len(layer.rows)), bool) for layer in layers}
        self._covariances = {name: [np.zeros((n, n)) for n in mask.shape] for name, mask in self._masks.items()}

    def connections(self, step: int) -> Masks | None:
        """Return the weights that this step has to compute with, or None for all."""
        return None if self._is_probing(step) else self._masks

    def observe(self, step: int, gradients: Weights) -> None:
        """Update the covariances if this step probes, and clear the gradients of pruned weights."""
        for name, mask in self._masks.items() if self._is_probing(step) else ():
            gradient = gradients[name]
            for covariance, side in zip(self._covariances[name], (gradient, gradient.T), strict=True):
                covariance += (1 - COVARIANCE_KEEP) * (side @ side.T - covariance)
            gradient *= mask

    def prune(self, step: int, weights: Weights) -> None:
        """Make a cut if one is due, and keep the pruned weights at zero."""
        if self._is_probing(step) and (step + 1) % STEPS_PER_CUT == 0:
            left = max(END - (step + STEPS_PER_CUT) / self._steps, 0) / (END - START)
            self._cut(weights, self._density + (1 - self._density) * left**3)
        for name, mask in self._masks.items():
            weights[name] *= mask

    def _is_probing(self, step: int) -> bool:
        next_cut = step - step % STEPS_PER_CUT + STEPS_PER_CUT
        return START < next_cut / self._steps <= END and next_cut - step <= PROBING_STEPS

    def _cut(self, weights: Weights, density: float) -> None:
        saliencies = {name: self._saliency(name, weights[name]) for name in self._masks}
        least = np.quantile(np.concatenate([saliency.ravel() for saliency in saliencies.values()]), 1 - density)
        kept = {name: np.kron(each > least, np.ones((2, UNITS_AT_ONCE), bool)) for name, each in saliencies.items()}
        self._masks = {name: mask & kept[name] for name, mask in self._masks.items()}

    def _saliency(self, name: str, weights: Floats) -> Floats:
        """Return [pair of taps, block of units]. Only the taps that a block still has can stand in for another."""
        taps, units = map(_damped, self._covariances[name])
        saliency = np.zeros((len(weights) // 2, weights.shape[1] // UNITS_AT_ONCE))
        for block in range(saliency.shape[1]):
            own = slice(block * UNITS_AT_ONCE, (block + 1) * UNITS_AT_ONCE)
            kept = self._masks[name][:, own.start]
            pairs = np.arange(kept.sum()).reshape(-1, 2)
            inverse = np.linalg.inv(taps[np.ix_(kept, kept)])[pairs[:, :, None], pairs[:, None]]
            values = weights[kept, own][pairs]
            rises = np.linalg.solve(inverse, values) * (values @ units[own, own])
            saliency[kept[::2], block] = rises.sum(axis=(1, 2))
        return saliency / np.trace(taps)


def _damped(covariance: Floats) -> Floats:
    return covariance + (DAMPING * np.trace(covariance) / len(covariance) + 1e-20) * np.eye(len(covariance))
