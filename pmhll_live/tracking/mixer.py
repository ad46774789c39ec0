"""Several channels to one, so that neither an idle input nor a reversed one costs any signal."""

import numpy as np

from ..compiled import entry, kernel
from .lanes import Doubles, Floats, Ints

STRETCH_MS = 4  # between decisions
KEEP = 0.99  # of the statistics, a stretch: they span 0.4 s
IDLE = 0.01  # of the loudest channel's power; below that a channel would add only its noise
OPPOSED = 0.5  # the correlation, either way, at which a channel is turned over
SLEW = 0.3  # a stretch, towards the new weights

# Rows of the state: the mix, sums over this stretch, and running statistics
WEIGHT, SIGN, SUM, SQUARES, PRODUCTS, POWER, MATCH = range(7)


class Mixer:
    def __init__(self, channels: int, rate_hz: int) -> None:
        self._stretch = STRETCH_MS * rate_hz // 1000
        self._state = np.zeros((MATCH + 1, channels))
        self._state[WEIGHT], self._state[SIGN] = 1 / channels, 1
        self._clock = np.zeros(2, np.int32)  # samples into the stretch, and the channel that others are held against

    def process(self, block: Floats) -> Floats:
        mono = np.empty(len(block), np.float32)
        _mix(block, self._stretch, self._state, self._clock, mono)
        return mono


@entry
def _mix(block: Floats, stretch: int, state: Doubles, clock: Ints, mono: Floats) -> None:
    start = 0
    while start < len(block):
        stop, reference = min(len(block), start + stretch - clock[0]), clock[1]
        for n in range(start, stop):
            mono[n] = 0
        for channel in range(block.shape[1]):
            weight, summed, squares = state[WEIGHT, channel], state[SUM, channel], state[SQUARES, channel]
            products = state[PRODUCTS, channel]
            for n in range(start, stop):
                x = np.float64(block[n, channel])
                summed, squares, products = summed + x, squares + x * x, products + x * block[n, reference]
                mono[n] += weight * x
            state[SUM, channel], state[SQUARES, channel], state[PRODUCTS, channel] = summed, squares, products
        clock[0], start = (clock[0] + stop - start) % stretch, stop
        if clock[0] == 0:
            _update_statistics(state, reference, stretch)
            clock[1] = _move_weights(state, reference)


@kernel
def _update_statistics(state: Doubles, reference: int, stretch: int) -> None:
    """About each stretch's mean, so that a converter's offset does not pass for sound."""
    reference_sum = state[SUM, reference]
    for channel in range(state.shape[1]):
        own = state[:, channel]
        own[POWER] = KEEP * own[POWER] + max(own[SQUARES] - own[SUM] ** 2 / stretch, 1e-40)
        own[MATCH] = KEEP * own[MATCH] + (own[PRODUCTS] - own[SUM] * reference_sum / stretch) + 1e-50
        own[SUM] = own[SQUARES] = own[PRODUCTS] = 0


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
