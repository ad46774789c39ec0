"""Several channels to one, so that neither an idle input nor a reversed one costs any signal."""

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

STRETCH_MS = 4  # between decisions
KEEP = 0.99  # of the statistics, a stretch: they span 0.4 s
IDLE = 0.01  # of the loudest channel's power; below that a channel would add only its noise
OPPOSED = 0.5  # the correlation, either way, at which a channel is turned over
SLEW = 0.3  # a stretch, towards the new weights

WEIGHT, SIGN, POWER, MATCH = range(4)  # rows of the state: the mix, and running statistics


class Mixer:
    def __init__(self, channels: int, rate_hz: int) -> None:
        self._stretch = STRETCH_MS * rate_hz // 1000
        self._held = aligned_zeros(channels, padded(self._stretch))  # this stretch so far
        self._state = np.zeros((MATCH + 1, channels))
        self._state[WEIGHT], self._state[SIGN] = 1 / channels, 1
        self._clock = np.zeros(2, np.int32)  # samples into the stretch, and the channel that others are held against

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
    """About each stretch's mean, so that a converter's offset does not pass for sound."""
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
        state[POWER, channel] = KEEP * state[POWER, channel] + max(total(squares), 1e-40)
        state[MATCH, channel] = KEEP * state[MATCH, channel] + total(products) + 1e-50


@kernel
def _move_weights(state: Doubles, reference: int) -> int:
    """Returns the next reference."""
    power, sign, match, channels = state[POWER], state[SIGN], state[MATCH], state.shape[1]
    loudest = reference
    for channel in range(channels):
        if power[channel] > 2 * power[loudest]:
            loudest = channel
        if match[channel] ** 2 > OPPOSED**2 * power[channel] * power[reference]:
            sign[channel] = sign[reference] if match[channel] > 0 else -sign[reference]
    idle, active = IDLE * power[loudest], 0
    for channel in range(channels):
        active += power[channel] >= idle
    for channel in range(channels):
        wanted = sign[channel] * (power[channel] >= idle) / active
        state[WEIGHT, channel] += SLEW * (wanted - state[WEIGHT, channel]) + 1e-20
        match[channel] *= loudest == reference
    return loudest
