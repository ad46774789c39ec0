"""The input's level, at its own rate: before any band is cut off, but without a converter's offset."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiled import inline
from ..settings import Settings
from .evidence import FAST_GAIN, STRIDE_MS
from .filters import NEGLIGIBLE
from .lanes import WIDTH, Doubles, Floats, aligned_zeros, span, splat, total
from .loop import TINY_POWER

OFFSET_HZ = 2.0  # slower than this is no sound
ROUNDING = 1e-6  # of the offset's power counts all the same, so that its rounding errors are never heard as a tone

TAKEN, HELD = range(2)  # entries of `Meter.counts`, in input samples
OFFSET, MEAN_SQUARE, HOP_POWER, STRIDE_POWER, FAST_POWER = range(5)  # entries of `Meter.readings`


class Meter(NamedTuple):
    rate_hz: int
    internal_hz: int
    offset_gain: float
    held: Floats  # samples wait here to be summed in one go, so that it does not matter where blocks end
    counts: NDArray[np.int64]
    readings: Doubles  # powers are summed over internal samples, as the evidence's are


def new_meter(rate_hz: int, settings: Settings, first_sample: int) -> Meter:
    return Meter(
        rate_hz,
        settings.internal_rate_hz,
        offset_gain=0.0 if settings.published else 2 * math.pi * OFFSET_HZ / rate_hz,
        held=aligned_zeros(rate_hz * STRIDE_MS // 1000 + 2 + WIDTH),
        counts=np.array([first_sample, 0], np.int64),
        readings=np.zeros(FAST_POWER + 1),
    )


@inline
def due(meter: Meter, internal_samples: int) -> int:
    """Input samples still to take, up to this moment on the internal clock."""
    return max(-(-internal_samples * meter.rate_hz // meter.internal_hz) - int(meter.counts[TAKEN]), 0)


@inline
def take(meter: Meter, samples: Floats) -> None:
    """No more than a stride's worth between two calls of `measure`."""
    room, offset = meter.held[meter.counts[HELD] :], np.float32(meter.readings[OFFSET])
    for n in range(min(len(samples), len(room) - WIDTH)):
        room[n] = samples[n] - offset
    meter.counts[TAKEN] += len(samples)
    meter.counts[HELD] += min(len(samples), len(room) - WIDTH)


@inline
def measure(meter: Meter, internal_samples: int) -> None:
    """Sum up what was taken during so many internal samples. If it was nothing, the last reading stands."""
    count, readings = meter.counts[HELD], meter.readings
    if count:
        meter.held[span(count)] = 0
        sums = squares = splat(0)
        for first in range(0, count, WIDTH):
            x = meter.held[span(first)]
            sums, squares = sums + x, squares + x * x
        # The second term is what the offset, had it moved with every sample, would have taken out.
        step = meter.offset_gain * total(sums)
        readings[MEAN_SQUARE] = (total(squares) - step * total(sums)) / count
        readings[OFFSET] = readings[OFFSET] + step if abs(readings[OFFSET] + step) > NEGLIGIBLE else 0.0
        meter.counts[HELD] = 0
    readings[HOP_POWER] += internal_samples * readings[MEAN_SQUARE]
    readings[STRIDE_POWER] += internal_samples * (readings[MEAN_SQUARE] + ROUNDING * readings[OFFSET] ** 2)


@inline
def end_stride(meter: Meter) -> None:
    readings = meter.readings
    readings[FAST_POWER] += FAST_GAIN * (readings[STRIDE_POWER] + TINY_POWER - readings[FAST_POWER])
    readings[STRIDE_POWER] = 0
