"""The fit's network against plain NumPy, and its gradient against the slope of its loss."""

import numpy as np
import pytest

from pmhll_live.tracking.features.extraction import OVERALL_ROWS, feature_count
from pmhll_live.tracking.model.architectures import ONE_CAUSAL, SEVERAL_AHEAD
from pmhll_live.vector.lanes import WIDTH
from training import loss
from training.batches import SCALE, Batch
from training.network import Network
from training.targets import IS_ONSET, NEAREST, ONSET_WEIGHT, TARGETS, WEIGHT

from ..support.networks import plain_outputs

TICKS, LOOPS = 40, 15
each_architecture = pytest.mark.parametrize("architecture", [ONE_CAUSAL, SEVERAL_AHEAD], ids=lambda one: one.name)


def random_case(architecture, ticks):
    """A pruned network with random weights, and a random batch."""
    rng = np.random.default_rng(0)
    targets = np.zeros((TICKS, TARGETS, LOOPS, WIDTH), np.int8)
    targets[:, NEAREST], targets[:, [WEIGHT, ONSET_WEIGHT]] = 3 * SCALE, SCALE
    targets[:, IS_ONSET] = rng.integers(0, SCALE, (TICKS, LOOPS, WIDTH))
    overall = rng.standard_normal((TICKS, OVERALL_ROWS, WIDTH), np.float32)
    overall[:, 0] = 1
    features = rng.integers(-SCALE, SCALE, (TICKS, feature_count(3), LOOPS, WIDTH), np.int8)
    network = Network(architecture, ticks, rng)
    network.load({name: matrix + rng.normal(0, 0.08, matrix.shape) for name, matrix in network.fitted().items()})
    layers = [step for step in network.wiring.steps if step.taps and not step.of_bank]
    masks = {one.name: (rng.random((len(one.taps), len(one.rows) // 4)) < 0.6).repeat(4, axis=1) for one in layers}
    network.load({name: network.weights[name] * mask for name, mask in masks.items()})
    network.connect(masks)
    wider = (np.concatenate((array, array, array), axis=2) for array in (features, targets))
    network.run(Batch(next(wider), overall, next(wider)), 0, None)  # what a batch of more loops leaves must not count
    return network, Batch(features, overall, targets)


@each_architecture
def test_chunk_after_chunk_gives_the_plain_outputs(architecture):
    (network, batch), past, outputs = random_case(architecture, 10), None, []
    for first_tick in range(0, TICKS, 10):
        past = network.run(batch, first_tick, past)
        outputs.append(network.outputs()[..., 3])
    features = batch.features[:, : feature_count(len(architecture.windows)), :, 3] / SCALE
    expected = plain_outputs(architecture, network.fitted(), features, batch.overall[..., 3])
    np.testing.assert_allclose(np.concatenate(outputs), expected, atol=1e-4)


@each_architecture
def test_each_gradient_is_the_slope_of_the_loss(architecture):
    network, batch = random_case(architecture, TICKS)

    def total_loss():
        return network.learn(batch, 0, None)[0] @ list(loss.TERMS.values())

    total_loss()
    for name, gradient in {name: gradient.copy() for name, gradient in network.gradients.items()}.items():
        size = np.linalg.norm(gradient)
        network.weights[name] += 0.005 * gradient / size
        higher = total_loss()
        network.weights[name] -= 0.01 * gradient / size
        assert (higher - total_loss()) / 0.01 == pytest.approx(size, rel=0.03), name
        network.weights[name] += 0.005 * gradient / size
