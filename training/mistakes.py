"""Batches of the clean sounds that a model gets most wrong.

In the whole space of tones a hole is a rare corner, of which a fit hears only a few. This finds them by itself.
"""

import numpy as np
from numpy.random import Generator

from pmhll_live.tracking.model.architectures import LOGIT
from pmhll_live.vector.lanes import WIDTH, Floats

from .batches import SCALE, Batch, batch_of, new_scene
from .network import Network
from .scenes.mixer import BRIEF_MS, draw_plain_lead
from .scenes.scene import Library
from .targets import CLAIMED_SEMITONES, NEAR_SEMITONES, NEAREST, WEIGHT

TRIED = 10  # batches, for one that is kept
SETTLED_TICKS = 10  # of a pitch. Before that anyone may be wrong


def hard_batch(rng: Generator, library: Library, network: Network, voices: int) -> Batch:
    """Of one kind of lead, or the worst would all be chords."""
    scene, settings = new_scene(rng, library, voices, BRIEF_MS)
    lead = draw_plain_lead(scene, voices, hindsight=network.architecture.ticks_ahead > 0)
    batches = [batch_of(scene, settings, network.architecture, lead) for _ in range(TRIED)]
    worst = np.argsort(-np.concatenate([_wrong_ticks(network, batch) for batch in batches]), kind="stable")[:WIDTH]
    fields = (np.concatenate(arrays, axis=-1)[..., worst] for arrays in zip(*batches, strict=True))
    return Batch(*map(np.ascontiguousarray, fields))


def _wrong_ticks(network: Network, batch: Batch) -> Floats:
    """For each scene: how many, weighted by how wrong."""
    past, logits = None, []
    for tick in range(0, len(batch.features), network.ticks):
        past = network.run(batch, tick, past)
        logits.append(network.outputs()[:, :, LOGIT].copy())
    claimed = 1 / (1 + np.exp(-np.concatenate(logits)[network.architecture.ticks_ahead :].clip(-20, 20)))
    targets = batch.targets[: len(claimed)] / SCALE
    off, is_sure = np.abs(targets[:, :, NEAREST]), targets[:, :, WEIGHT] > 0
    wrong = np.where(off < CLAIMED_SEMITONES - 0.2, 1 - claimed, claimed * (off > NEAR_SEMITONES)) * is_sure
    lasting = np.lib.stride_tricks.sliding_window_view(wrong.max(axis=1), SETTLED_TICKS, axis=0).min(axis=-1)
    return lasting.sum(axis=0)
