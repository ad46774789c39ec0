"""Several channels to one, so that neither an idle input nor a reversed one costs any signal."""

import numpy as np

from ..compiled import entry, kernel
from .lanes import Doubles, Floats, Ints

STRETCH_MS = 4  # between decisions
KEEP = 0.99  # of the statistics, a stretch: they span 0.4 s
IDLE = 0.01  # of the loudest channel's power; below that a channel would add only its noise
OPPOSED = 0.5  # the correlation, either way, at which a channel is turned over
SLEW = 0.3  # a stretch, towards the new weights

WEIGHT, SIGN, OFFSET, SUM, POWER, MATCH = range(6)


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
            weight, offset, reference_offset = state[WEIGHT, channel], state[OFFSET, channel], state[OFFSET, reference]
            summed, power, match = state[SUM, channel], state[POWER, channel], state[MATCH, channel]
            for n in range(start, stop):
                x = block[n, channel] - offset
                summed, power, match = summed + x, power + x * x, match + x * (block[n, reference] - reference_offset)
                mono[n] += weight * block[n, channel]
            state[SUM, channel], state[POWER, channel], state[MATCH, channel] = summed, power, match
        clock[0], start = (clock[0] + stop - start) % stretch, stop
        if clock[0] == 0:
            clock[1] = _decide(state, reference, stretch)


@kernel
def _decide(state: Doubles, reference: int, stretch: int) -> int:
    """Move the weights, and return the next reference."""
    power, sign, channels = state[POWER], state[SIGN], state.shape[1]
    loudest = reference
    for channel in range(channels):
        if power[channel] > 2 * power[loudest]:
            loudest = channel
        if state[MATCH, channel] ** 2 > OPPOSED**2 * power[channel] * power[reference] + 1e-60:
            sign[channel] = sign[reference] if state[MATCH, channel] > 0 else -sign[reference]
    idle, active = IDLE * power[loudest], 0
    for channel in range(channels):
        active += power[channel] >= idle
    for channel in range(channels):
        wanted = sign[channel] * (power[channel] >= idle) / active
        state[WEIGHT, channel] += SLEW * (wanted - state[WEIGHT, channel]) + 1e-30
        state[OFFSET, channel] += 0.05 * state[SUM, channel] / stretch + 1e-30
        state[SUM, channel] = 0
        power[channel] = KEEP * power[channel] + 1e-40
        state[MATCH, channel] = KEEP * state[MATCH, channel] * (loudest == reference) + 1e-50
    return loudest
