"""The input's level, at its own rate: before any band is cut off, but without a converter's offset."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...settings import Settings
from ...vector.compiled import inline
from ...vector.lanes import WIDTH, Doubles, Floats, aligned_zeros, span, splat, total
from ..constants import FAST_GAIN, STRIDE_MS, TINY_POWER
from ..frames import QUIETEST_DBFS
from .filters import NEGLIGIBLE

OFFSET_HZ = 2.0  # slower than this is no sound
ROUNDING = 1e-6  # of the offset's power counts all the same, so that its rounding errors are never heard as a tone

TAKEN, HELD, MEASURED = range(3)  # entries of `Meter.counts`: input samples so far and waiting; internal ones so far
OFFSET, MEAN_SQUARE, HOP_POWER, STRIDE_POWER, FAST_POWER = range(5)  # entries of `Meter.readings`


class Meter(NamedTuple):
    rate_hz: int
    internal_hz: int
    offset_gain: float
    held: Floats  # samples wait here to be summed in one go, so that it does not matter where blocks end
    counts: NDArray[np.int64]
    readings: Doubles  # powers are summed over internal samples, as the evidence's are


def new_meter(rate_hz: int, settings: Settings) -> Meter:
    return Meter(
        rate_hz,
        settings.internal_rate_hz,
        offset_gain=0.0 if settings.published else 2 * math.pi * OFFSET_HZ / rate_hz,
        held=aligned_zeros(rate_hz * STRIDE_MS // 1000 + 2 + WIDTH),
        counts=np.zeros(MEASURED + 1, np.int64),
        readings=np.zeros(FAST_POWER + 1),
    )


def start_at(meter: Meter, first_sample: int) -> None:
    """Set a new meter to the input's clock."""
    meter.counts[TAKEN], meter.counts[MEASURED] = first_sample, first_sample * meter.internal_hz // meter.rate_hz


@inline
def take(meter: Meter, samples: Floats) -> None:
    """No more than a stride's worth between two calls of `measure`."""
    room, offset = meter.held[meter.counts[HELD] : -WIDTH], np.float32(meter.readings[OFFSET])
    count = min(len(samples), len(room))
    for n in range(count):
        room[n] = samples[n] - offset
    meter.counts[TAKEN] += len(samples)
    meter.counts[HELD] += count


@inline
def measure(meter: Meter, samples: Floats, until: int) -> int:
    """Take the input up to this sample of the internal clock, and sum it up. Returns how many were taken."""
    counts, readings = meter.counts, meter.readings
    elapsed, due = until - counts[MEASURED], -(-until * meter.rate_hz // meter.internal_hz) - int(counts[TAKEN])
    if elapsed <= 0:  # the silence in front of a fresh start
        return 0
    take(meter, samples[: max(due, 0)])
    if counts[HELD]:  # else the last reading stands
        _sum_held(meter)
    readings[HOP_POWER] += elapsed * readings[MEAN_SQUARE]
    readings[STRIDE_POWER] += elapsed * (readings[MEAN_SQUARE] + ROUNDING * readings[OFFSET] ** 2)
    counts[HELD], counts[MEASURED] = 0, until
    return max(due, 0)


@inline
def _sum_held(meter: Meter) -> None:
    count, readings = meter.counts[HELD], meter.readings
    meter.held[span(count)] = 0
    sums = squares = splat(0)
    for first in range(0, count, WIDTH):
        x = meter.held[span(first)]
        sums, squares = sums + x, squares + x * x
    step = meter.offset_gain * total(sums)
    # Less what the offset would have taken out, had it moved with every sample.
    readings[MEAN_SQUARE] = (total(squares) - step * total(sums)) / count
    readings[OFFSET] = readings[OFFSET] + step if abs(readings[OFFSET] + step) > NEGLIGIBLE else 0.0


@inline
def end_stride(meter: Meter) -> None:
    readings = meter.readings
    readings[FAST_POWER] += FAST_GAIN * (readings[STRIDE_POWER] + TINY_POWER - readings[FAST_POWER])
    readings[STRIDE_POWER] = 0


@inline
def end_hop(meter: Meter, internal_samples: int) -> float:
    """Returns its level in dBFS."""
    mean_square = meter.readings[HOP_POWER] / max(internal_samples, 1)
    meter.readings[HOP_POWER] = 0
    return max(10 * math.log10(mean_square + TINY_POWER), QUIETEST_DBFS)
