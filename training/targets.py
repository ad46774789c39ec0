"""Turns a scene's labels into the targets that the loss holds a model against, for each tick and loop."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from pmhll_live.tracking.constants import TICK_MS

from .scenes.dsp import Signal
from .scenes.labels import SOONEST_MS, Labels
from .scenes.scene import UNSURE

# The targets of a loop. NEAREST: the semitones from its home to the nearest pitch. WEIGHT: how much that counts.
# IS_LEAD: 1 if the lead is there, -1 if not, and 0 if that is uncertain. IS_ONSET: a note begins there.
NEAREST, WEIGHT, IS_LEAD, IS_ONSET, ONSET_WEIGHT, TARGETS = range(6)
NEAR_SEMITONES = 1.3  # a loop further from a pitch cannot read it
CLAIMED_SEMITONES = 0.65  # a nearer one must claim it
ONSET_SPREAD_MS = 14
ATTACK_TICKS, ATTACK_WEIGHT = 5, 2.4  # a sound's first ticks are few, but they are what a listener waits for


def pitches_by_tick(labels: Labels, causal: bool) -> Signal:
    """Return the pitches to report, as [tick, line]: those of just before, or with look-ahead of the tick itself.

    A causal model may wait to see what a chord is, but not while it has nothing else to show.
    """

    def delayed(delays_ms: NDArray[np.int64]) -> Signal:
        times_ms = np.arange(TICK_MS - 1, len(labels.f0_hz), TICK_MS)[:, None] - causal * delays_ms
        return np.take_along_axis(labels.f0_hz, np.maximum(times_ms, 0), axis=0) * (times_ms >= 0)

    usual, soonest = delayed(labels.delays_ms), delayed(np.minimum(labels.delays_ms, SOONEST_MS))
    return np.where((usual > 0).any(axis=1, keepdims=True) | (soonest == 0), usual, soonest)


def targets_of(labels: Labels, home_hz: Signal, causal: bool) -> Signal:
    """Return the targets as [tick, loop, target]."""
    targets = _nearest(pitches_by_tick(labels, causal), labels.leading, 12 * np.log2(home_hz))
    unheard = targets[: labels.heard_ms // TICK_MS, :, IS_LEAD]
    unheard[unheard < 0] = 0
    if not causal and labels.onsets is not None:
        targets[..., IS_ONSET], targets[..., ONSET_WEIGHT] = _onsets(labels.onsets, len(targets), home_hz)
        targets[..., ONSET_WEIGHT] *= targets[..., WEIGHT]
    targets[..., WEIGHT] *= labels.weight
    if causal and labels.weight > 1:
        targets[..., WEIGHT] *= np.where(_just_begun(targets[..., NEAREST]), ATTACK_WEIGHT, 1)
    return targets


def _just_begun(nearest: Signal) -> Signal:
    """Return for each [tick, loop] whether it is on a pitch, soon after a tick without any."""
    on = np.abs(nearest) < CLAIMED_SEMITONES
    after_a_pause = np.convolve(~on.any(axis=1), np.ones(ATTACK_TICKS + 1))[: len(on)] > 0
    return on & after_a_pause[:, None]


@njit(cache=True)
def _nearest(f0_hz: Signal, leading: Signal, homes: Signal) -> Signal:
    """Return the targets but for onsets. At a certain pitch they count, whatever uncertain ones lie beside it."""
    targets = np.zeros((len(f0_hz), len(homes), TARGETS))
    targets[:, :, NEAREST], targets[:, :, WEIGHT], targets[:, :, IS_LEAD] = 99, 1, -1
    for tick in range(len(f0_hz)):
        own = targets[tick]
        for line, hz in enumerate(f0_hz[tick]):
            if hz == UNSURE:
                own[:, WEIGHT] = 0
                if leading[line]:
                    own[:, IS_LEAD] = np.maximum(own[:, IS_LEAD], 0)
            elif hz:
                semitones = 12 * np.log2(abs(hz))
                for loop, home in enumerate(homes):
                    off = abs(semitones - home)
                    if leading[line] and off < NEAR_SEMITONES:
                        own[loop, IS_LEAD] = max(own[loop, IS_LEAD], hz > 0 and off < CLAIMED_SEMITONES)
                    if hz < 0 and off < NEAR_SEMITONES:
                        own[loop, WEIGHT] = 0
                    elif hz > 0 and off + 0.3 * (not leading[line]) < abs(own[loop, NEAREST]):
                        own[loop, NEAREST] = semitones - home
        for loop in range(len(homes)):
            if abs(own[loop, NEAREST]) < CLAIMED_SEMITONES:
                own[loop, WEIGHT] = 1
    return targets


def _onsets(onsets: list[tuple[int, float]], ticks: int, home_hz: Signal) -> tuple[Signal, Signal]:
    """Return the onset targets and their weights: a short bump on the loops at each note, and no weight beside them."""
    on, beside = np.zeros((2, ticks, len(home_hz)))
    for ms, hz in onsets:
        near = slice(max(ms // TICK_MS - 6, 0), ms // TICK_MS + 6)
        bump = np.exp(-0.5 * ((TICK_MS * np.arange(1, ticks + 1)[near, None] - ms) / ONSET_SPREAD_MS) ** 2)
        semitones = 12 * np.abs(np.log2(hz / home_hz))
        on[near] = np.maximum(on[near], bump * (semitones < 0.7))
        beside[near] = np.maximum(beside[near], bump * (semitones < 0.95))
    return on, beside < on + 0.1
