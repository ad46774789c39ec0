"""What the pruning takes, and what the tracker's tables make of it."""

import numpy as np
import pytest

from pmhll_live.tracking.model.architectures import ONE_CAUSAL
from pmhll_live.tracking.model.program import UNITS_AT_ONCE, new_program
from training.network import Network
from training.pruning import STEPS_PER_CUT, Pruner

LAYERS = ("encoder", "recurrent", "head", "output")
STEPS = 20 * STEPS_PER_CUT


def pruned(density):
    """No gradient ever passes through the first two rows of the features."""
    rng = np.random.default_rng(0)
    network = Network(ONE_CAUSAL, 1, rng)
    network.weights["output"] *= 10
    pruner = Pruner(network, density, STEPS)
    for step in range(STEPS):
        if pruner.connections(step) is None:
            for name in LAYERS:
                network.gradients[name][:] = rng.standard_normal(network.gradients[name].shape)
            network.gradients["encoder"][:2] = 0
        pruner.observe(step, network.gradients)
        pruner.prune(step, network.weights)
    return network


def test_whole_blocks_go_and_the_useless_first():
    network = pruned(0.6)
    weights = [network.weights[name] for name in LAYERS]
    kept = sum(map(np.count_nonzero, weights))
    assert kept / sum(matrix.size for matrix in weights) == pytest.approx(0.6, abs=0.01)
    assert len(new_program(network.wiring, network.weights, 16, 12).for_loops.weights) == kept / (2 * UNITS_AT_ONCE)
    assert not network.weights["encoder"][:2].any()
