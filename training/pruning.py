"""Takes the least useful of the loops' weights away, a few at a time, while the fit makes up for them.

They go in the blocks that the model's kernel multiplies at once, so each one that goes saves its time. A block's use is
what the loss would rise by if the other weights made up for it as well as they can (Hassibi and Stork, 1993), with the
gradients' covariance, by tap and by unit, standing in for the curvature.
"""

import numpy as np

from pmhll_live.tracking.model.program import UNITS_AT_ONCE
from pmhll_live.vector.lanes import Floats

from .network import Network

FIRST, LAST = 0.1, 0.6  # shares of the fit between which weights are taken
STEPS_PER_CUT = 200
COVARIANCE, DAMPING = 0.995, 0.01


class Masks:
    """Which weights are left, and what is known of their use. A checkpoint keeps this."""

    def __init__(self, network: Network, kept_share: float, as_it_is: bool = False) -> None:
        """`as_it_is`: the network has been pruned already."""
        steps = [step for step in network.wiring.steps if step.taps and not step.of_bank and kept_share < 1]
        self.kept_share = 1 if as_it_is else kept_share
        self.kept = {step.name: np.ones((len(step.taps), len(step.rows)), bool) for step in steps}
        for name, mask in self.kept.items() if as_it_is else ():
            mask &= network.weights[name][: len(mask)] != 0
        self.covariances = {name: [np.zeros((size, size)) for size in mask.shape] for name, mask in self.kept.items()}


class Pruner:
    def __init__(self, network: Network, masks: Masks) -> None:
        self._network, self._kept_share = network, masks.kept_share
        self._masks, self._covariances = masks.kept, masks.covariances
        self._weights = {name: network.weights[name][: len(mask)] for name, mask in self._masks.items()}

    def before_step(self, progress: float) -> None:
        for name, mask in self._masks.items():
            gradient = self._network.gradients[name][: len(mask)]
            if self._kept_share < 1 and progress < LAST:
                for covariance, side in zip(self._covariances[name], (gradient, gradient.T), strict=True):
                    covariance += (1 - COVARIANCE) * (side @ side.T - covariance)
            gradient *= mask

    def after_step(self, step: int, progress: float) -> None:
        if self._kept_share < 1 and step % STEPS_PER_CUT == 0 and FIRST < progress < LAST:
            self._cut(self._kept_share + (1 - self._kept_share) * ((LAST - progress) / (LAST - FIRST)) ** 2)
        for name, mask in self._masks.items():
            self._weights[name] *= mask

    def _cut(self, share: float) -> None:
        uses = {name: self._use(name) for name in self._masks}
        least = np.quantile(np.concatenate([use.ravel() for use in uses.values()]), 1 - share)
        for name, use in uses.items():
            self._masks[name] &= np.repeat(np.repeat(use > least, 2, axis=0), UNITS_AT_ONCE, axis=1)

    def _use(self, name: str) -> Floats:
        """[pair of taps, block of units]. Only the taps that a block of units still hears can stand in for another."""
        (taps, units), weights = map(_damped, self._covariances[name]), self._weights[name]
        use = np.zeros((len(weights) // 2, weights.shape[1] // UNITS_AT_ONCE))
        for block in range(use.shape[1]):
            own = slice(block * UNITS_AT_ONCE, (block + 1) * UNITS_AT_ONCE)
            heard = self._masks[name][:, own.start]
            pairs = np.arange(heard.sum()).reshape(-1, 2)
            inverse = np.linalg.inv(taps[np.ix_(heard, heard)])[pairs[:, :, None], pairs[:, None]]
            values = weights[heard, own][pairs]
            use[heard[::2], block] = np.sum(np.linalg.solve(inverse, values) * (values @ units[own, own]), axis=(1, 2))
        return use / np.trace(taps)


def _damped(covariance: Floats) -> Floats:
    return covariance + (DAMPING * np.trace(covariance) / len(covariance) + 1e-20) * np.eye(len(covariance))
