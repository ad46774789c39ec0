"""Mixes several channels to mono, leaving out idle channels and inverting those of opposite polarity."""

import numpy as np

from ...vector.compiled import entry, kernel
from ...vector.lanes import (
    WIDTH,
    Doubles,
    Floats,
    Ints,
    aligned_zeros,
    lane_numbers,
    padded,
    span,
    splat,
    to_float,
    total,
    where,
)

STRETCH_MS = 4  # the length of a stretch: the time between updates of the weights. It has four samples or more
STATISTICS_DECAY = 0.99  # per stretch, which gives a time constant of 0.4 s
IDLE_POWER_SHARE = 0.01  # below this share of the loudest channel's power, a channel would add only noise
POLARITY_CORRELATION = 0.5  # beyond ± this correlation with the reference channel, a channel's polarity is set
WEIGHT_SLEW = 0.3  # the share of the way that a weight moves towards its target in each stretch

# Rows of the state: each channel's weight, polarity, running power, and running product with the reference channel
WEIGHT, SIGN, POWER, MATCH = range(4)


class Mixer:
    def __init__(self, channels: int, rate_hz: int) -> None:
        self._stretch = STRETCH_MS * max(rate_hz, 1000) // 1000
        self._held = aligned_zeros(channels, padded(self._stretch))  # this stretch so far
        self._state = np.zeros((MATCH + 1, channels))
        self._state[WEIGHT], self._state[SIGN] = 1 / channels, 1
        self._clock = np.zeros(2, np.int32)  # samples into the stretch, and the reference channel

    def process(self, block: Floats) -> Floats:
        mono = np.empty(len(block), np.float32)
        _mix(block, self._stretch, self._held, self._state, self._clock, mono)
        return mono


@entry
def _mix(block: Floats, stretch: int, held: Floats, state: Doubles, clock: Ints, mono: Floats) -> None:
    while len(mono):
        out, reference = mono[: stretch - clock[0]], clock[1]
        for n in range(len(out)):
            out[n] = 0
        for channel in range(len(held)):
            source, own, weight = block[:, channel], held[channel][clock[0] :], np.float32(state[WEIGHT, channel])
            for n in range(len(out)):
                own[n] = source[n]
            for n in range(len(out)):
                out[n] += weight * own[n]
        clock[0], block, mono = (clock[0] + len(out)) % stretch, block[len(out) :], mono[len(out) :]
        if clock[0] == 0:
            _update_statistics(state, held, reference, stretch)
            clock[1] = _move_weights(state, reference)


@kernel
def _update_statistics(state: Doubles, held: Floats, reference: int, stretch: int) -> None:
    """Update each channel's running power, and its product with the reference channel.

    Each stretch's mean is removed first, so that a converter's DC offset does not count as sound.
    """
    for channel in range(len(held)):
        own, sums = held[channel], splat(0)
        for first in range(0, stretch, WIDTH):
            sums += own[span(first)]
        mean = total(sums) / stretch
        for first in range(0, stretch, WIDTH):
            own[span(first)] = where(to_float(first + lane_numbers()) < stretch, own[span(first)] - mean, 0)
    for channel in range(len(held)):
        squares = products = splat(0)
        for first in range(0, stretch, WIDTH):
            x = held[channel][span(first)]
            squares, products = squares + x * x, products + x * held[reference][span(first)]
        state[POWER, channel] = STATISTICS_DECAY * state[POWER, channel] + max(total(squares), 1e-40)
        state[MATCH, channel] = STATISTICS_DECAY * state[MATCH, channel] + total(products) + 1e-50


@kernel
def _move_weights(state: Doubles, reference: int) -> int:
    """Update the polarities, move the weights towards their targets, and return the next reference channel."""
    power, sign, match, channels = state[POWER], state[SIGN], state[MATCH], state.shape[1]
    loudest = reference
    for channel in range(channels):
        if power[channel] > 2 * power[loudest]:
            loudest = channel
        if match[channel] ** 2 > POLARITY_CORRELATION**2 * power[channel] * power[reference]:
            sign[channel] = sign[reference] if match[channel] > 0 else -sign[reference]
    idle, active = IDLE_POWER_SHARE * power[loudest], 0
    for channel in range(channels):
        active += power[channel] >= idle
    for channel in range(channels):
        wanted = sign[channel] * (power[channel] >= idle) / active
        state[WEIGHT, channel] += WEIGHT_SLEW * (wanted - state[WEIGHT, channel]) + 1e-20
        match[channel] *= loudest == reference
    return loudest
