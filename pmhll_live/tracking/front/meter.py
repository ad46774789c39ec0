"""Measures the input's level at its own rate: over the whole band, but without the converter's DC offset.

A stride is the `STRIDE_MS` between two readings of the loops. Each series of rows has its own hop length.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...settings import Settings
from ...vector.compiled import inline, kernel
from ...vector.lanes import WIDTH, Doubles, Floats, aligned_zeros, span, splat, total
from ..constants import FAST_GAIN, STRIDE_MS, TINY_POWER
from ..frames import QUIETEST_DBFS
from .filters import NEGLIGIBLE

OFFSET_HZ = 2.0  # the cut-off of the DC estimate: anything slower counts as offset, not sound
OFFSET_AC_SHARE = 0.01  # if less than this share of the first stride's power is AC, its mean is a DC offset
OFFSET_LEAK = 1e-6  # this share of the offset's power still counts, so its rounding errors never pass for a tone

# Entries of `Meter.counts`:
#   TAKEN     input samples so far
#   HELD      input samples in this stride
#   SUMMED    how many of those already count in a hop's level
#   MEASURED  internal samples so far
#   GUESSED   whether the offset has had its first estimate
TAKEN, HELD, SUMMED, MEASURED, GUESSED = range(5)
OFFSET, MEAN_SQUARE, FAST_POWER = range(3)  # entries of `Meter.readings`


class Meter(NamedTuple):
    rate_hz: int
    internal_hz: int
    offset_gain: float
    held: Floats  # a stride's samples are summed in one go, so that it does not matter where blocks and hops end
    counts: NDArray[np.int64]
    readings: Doubles  # powers are summed over internal samples, as those in `features` are
    hop_powers: Doubles  # one for each series. All but the first series have hops of whole strides


def new_meter(rate_hz: int, settings: Settings, hop_lengths: int) -> Meter:
    return Meter(
        rate_hz,
        settings.internal_rate_hz,
        offset_gain=0.0 if settings.published else 2 * math.pi * OFFSET_HZ / rate_hz,
        held=aligned_zeros(rate_hz * STRIDE_MS // 1000 + 2 + WIDTH),
        counts=np.zeros(GUESSED + 1, np.int64),
        readings=np.zeros(FAST_POWER + 1),
        hop_powers=np.zeros(hop_lengths),
    )


def start_at(meter: Meter, first_sample: int) -> None:
    """Set a new meter to the input's clock."""
    meter.counts[TAKEN], meter.counts[MEASURED] = first_sample, first_sample * meter.internal_hz // meter.rate_hz


@kernel
def take(meter: Meter, samples: Floats) -> None:
    """Append samples, less the offset, to the present stride. Any beyond a stride's worth are counted but dropped."""
    room, offset = meter.held[meter.counts[HELD] : -WIDTH], np.float32(meter.readings[OFFSET])
    count = min(len(samples), len(room))
    for n in range(count):
        room[n] = samples[n] - offset
    meter.counts[TAKEN] += len(samples)
    meter.counts[HELD] += count


@inline
def measure(meter: Meter, samples: Floats, until: int, ends_stride: bool) -> int:
    """Add the input up to internal sample `until` to the hops' levels. Return how many input samples that took."""
    counts, readings = meter.counts, meter.readings
    elapsed, due = until - counts[MEASURED], -(-until * meter.rate_hz // meter.internal_hz) - int(counts[TAKEN])
    if elapsed <= 0:  # still in the silence that precedes a fresh start
        return 0
    take(meter, samples[: max(due, 0)])
    if ends_stride and not counts[GUESSED] and meter.offset_gain:
        _guess_offset(meter)
    step = 0.0
    if counts[HELD] > counts[SUMMED]:  # else the last reading stands
        readings[MEAN_SQUARE], step = _sum_held(meter, counts[SUMMED])
    _add_to_hop(meter, 0, elapsed, readings[MEAN_SQUARE])
    if ends_stride:
        mean_square, step = _sum_held(meter, 0) if counts[SUMMED] else (readings[MEAN_SQUARE], step)
        _end_stride(meter, mean_square, step)
        for series in range(1, len(meter.hop_powers)):
            _add_to_hop(meter, series, meter.internal_hz * STRIDE_MS // 1000, mean_square)
    counts[SUMMED], counts[MEASURED] = counts[HELD], until
    return max(due, 0)


@inline
def _add_to_hop(meter: Meter, series: int, internal_samples: int, mean_square: float) -> None:
    # In single precision the product is exact, so each series gets the same bits whether or not the addition is fused.
    meter.hop_powers[series] += internal_samples * np.float64(np.float32(mean_square))


@kernel
def _guess_offset(meter: Meter) -> None:
    """Estimate the DC offset from the first stride, if that is nearly constant.

    A large offset that was there from the start would otherwise read as a loud sound that dies away.
    """
    count, sums, squares = meter.counts[HELD], 0.0, 0.0
    meter.counts[GUESSED] = 2000 * count >= meter.rate_hz * STRIDE_MS  # after lost audio, the first stride may be short
    for n in range(count):
        sums, squares = sums + meter.held[n], squares + meter.held[n] ** 2
    if meter.counts[GUESSED] and sums**2 > (1 - OFFSET_AC_SHARE) * squares * count:
        meter.readings[OFFSET] += sums / count
        for n in range(count):
            meter.held[n] -= sums / count


@kernel
def _sum_held(meter: Meter, start: int) -> tuple[float, float]:
    """Return the mean square of the held samples from `start` on, and the step by which they move the offset."""
    count = meter.counts[HELD]
    meter.held[span(count)] = 0
    sums = squares = splat(0)
    for first in range(start, count, WIDTH):
        x = meter.held[span(first)]
        sums, squares = sums + x, squares + x * x
    step = meter.offset_gain * total(sums)
    # Subtract the power that the offset estimate would have removed, had it been updated at every sample.
    return (total(squares) - step * total(sums)) / (count - start), step


@inline
def _end_stride(meter: Meter, mean_square: float, step: float) -> None:
    readings, meter.counts[HELD] = meter.readings, 0
    readings[OFFSET] = readings[OFFSET] + step if abs(readings[OFFSET] + step) > NEGLIGIBLE else 0.0
    power = meter.internal_hz * STRIDE_MS / 1000 * (mean_square + OFFSET_LEAK * readings[OFFSET] ** 2)
    readings[FAST_POWER] += FAST_GAIN * (power + TINY_POWER - readings[FAST_POWER])


@inline
def end_hop(meter: Meter, series: int, internal_samples: int) -> float:
    """End the series' present hop, and return its level in dBFS."""
    mean_square = meter.hop_powers[series] / max(internal_samples, 1)
    meter.hop_powers[series] = 0
    return max(10 * math.log10(mean_square + TINY_POWER), QUIETEST_DBFS)
