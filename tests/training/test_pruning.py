"""What the pruning scenes, and what the model's tables make of it."""

import numpy as np
import pytest

from pmhll_live.tracking.model.architectures import ONE_CAUSAL
from pmhll_live.tracking.model.program import UNITS_AT_ONCE, new_program
from training.network import Network
from training.pruning import STEPS_PER_CUT, Masks, Pruner

LAYERS = ("encoder", "recurrent", "head", "output")


def pruned(share):
    """No gradient ever passes through the first two rows of the features."""
    rng, cuts = np.random.default_rng(0), 40
    network = Network(ONE_CAUSAL, 1, rng)
    network.weights["output"] *= 10
    pruner = Pruner(network, Masks(network, share))
    for cut in range(cuts):
        for gradient in network.gradients.values():
            gradient[:] = rng.standard_normal(gradient.shape)
        network.gradients["encoder"][:2] = 0
        pruner.before_step(cut / cuts)
        pruner.after_step(cut * STEPS_PER_CUT, cut / cuts)
    return network


def entries(network):
    return len(new_program(network.wiring, network.fitted(), 16, 12).for_loops.weights)


def test_whole_blocks_go_and_the_useless_first():
    network = pruned(0.6)
    weights = [network.fitted()[name] for name in LAYERS]
    kept = sum(map(np.count_nonzero, weights))
    assert kept / sum(matrix.size for matrix in weights) == pytest.approx(0.6, abs=0.01)
    assert entries(network) == kept / (2 * UNITS_AT_ONCE)
    assert not network.weights["encoder"][:2].any()
    assert entries(network) == pytest.approx(0.6 * entries(pruned(1)), rel=0.02)
