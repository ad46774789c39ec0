"""Resamples from any rate to the internal one, without buffering.

soxr's good settings buffer some 86 ms. Its quick cubic one buffers nothing but lets everything alias,
so a recursive low-pass goes in front of it (or behind it, against images, when the rate goes up).
"""

from typing import NamedTuple

import numpy as np
import soxr
from numpy.typing import NDArray

from ...settings import USABLE_BAND, Settings
from ...vector.compiled import entry
from ...vector.lanes import Floats
from ...vector.pinned import Pinned
from ...vector.snapshot import Snapshot
from ..constants import BAND
from .band import Band, is_rectified
from .filters import FLAT, Filter, butterworth_high_pass, elliptic_low_pass, in_series, new_filter, run_filter

CUBIC_REACH = 2  # input samples that the interpolator looks ahead
HISS = 1e-12  # the amplitude of added noise (-240 dBFS) that keeps the loops out of slow denormal numbers
LARGE_OFFSET = 0.1  # a smaller DC offset is left to the high-pass, so that ordinary input is not touched at all
OFFSET_TRIAL_S = 0.0125  # a first sample is a DC offset if the input stays near it this long: a quarter period of 20 Hz
OFFSET_SWING = 0.25  # how near, as a share of that sample. Even a 20 Hz tone moves further in that time


class _Filters(NamedTuple):
    before: Filter
    after: Filter
    hiss: float
    offset: Floats  # the DC offset, subtracted from the first sample on so that it makes no thump
    trial_samples: int  # `OFFSET_TRIAL_S` in input samples
    tried: NDArray[np.int64]
    seed: NDArray[np.int64]


class Resampler:
    """Converts mono blocks to the internal rate. Each result covers its block's time, however the blocks are cut."""

    def __init__(self, rate_hz: int, settings: Settings, past: int = 0) -> None:
        """Each result of `process` begins with the `past` internal samples that came before its block."""
        self._rate_hz, self._internal_hz, self._past = rate_hz, settings.internal_rate_hz, past
        self._filters = Pinned(_new_filters(rate_hz, settings))
        self._as_new = Snapshot(self._filters.value)
        self._band = Band(rate_hz, settings) if settings.band_hz else None
        self._stream = None
        if rate_hz != self._internal_hz:
            self._stream = soxr.ResampleStream(rate_hz, self._internal_hz, 1, dtype="float32", quality="QQ")
        self.restart(0)

    def restart(self, first_sample: int) -> None:
        """Forget all audio so far. The next block begins with this sample of the input's clock."""
        self._as_new.restore()
        if self._band:
            self._band.restart()
        self._phase = first_sample * self._internal_hz % self._rate_hz
        # Samples by which the interpolator leads the clock: it may be one ahead, or after many days behind.
        self._early = 0
        if self._stream:
            self._stream.clear()
            self._early = len(self._stream.resample_chunk(np.zeros(CUBIC_REACH, np.float32)))
        self._signal = np.zeros(self._past + self._early, np.float32)

    def process(self, block: Floats, last: bool = False) -> Floats:
        count, self._phase = divmod(self._phase + len(block) * self._internal_hz, self._rate_hz)
        column = np.empty((len(block), 1), np.float32)  # soxr takes this shape without converting it
        _prepare(self._filters, self._band.process(block) if self._band else block, column)
        if self._stream:
            column = self._stream.resample_chunk(column, last)
        previous, self._signal = self._signal, np.empty(self._past + max(self._early, 0) + len(column), np.float32)
        _finish(self._filters, previous, column, self._signal)
        self._early += len(column) - count
        return self._signal[: len(self._signal) - max(self._early, 0)]


def _new_filters(rate_hz: int, settings: Settings) -> _Filters:
    internal_hz, before, after = settings.internal_rate_hz, FLAT, FLAT
    edge_hz = min(BAND * internal_hz, USABLE_BAND * rate_hz)
    if rate_hz < internal_hz:
        after = elliptic_low_pass(edge_hz, internal_hz)
    elif rate_hz > internal_hz or not settings.published:
        before = elliptic_low_pass(edge_hz, rate_hz)
    if not settings.published or is_rectified(settings):  # takes out rumble, and any offset
        after = in_series(after, butterworth_high_pass(min(0.6 * settings.fmin_hz, 50), internal_hz))
    hiss, trial_samples = (0.0, 0) if settings.published else (HISS, round(OFFSET_TRIAL_S * rate_hz))
    offset, tried, seed = np.zeros(1, np.float32), np.zeros(1, np.int64), np.zeros(1, np.int64)
    return _Filters(new_filter(before), new_filter(after), hiss, offset, trial_samples, tried, seed)


@entry
def _prepare(filters: Pinned[_Filters], block: Floats, column: Floats) -> None:
    offset, tried, samples = filters.value.offset, filters.value.tried, column.reshape(-1)
    on_trial = min(len(block), filters.value.trial_samples - tried[0])
    for n in range(on_trial):
        if not tried[0]:
            offset[0] = block[n] if abs(block[n]) > LARGE_OFFSET else 0
        elif abs(block[n] - offset[0]) > OFFSET_SWING * abs(offset[0]):
            offset[0] = 0
        samples[n], tried[0] = block[n] - offset[0], tried[0] + 1
    settled, later, rest = offset[0], block[on_trial:], samples[on_trial:]
    if on_trial or settled:
        for n in range(len(later)):
            rest[n] = later[n] - settled
        block = samples
    run_filter(filters.value.before, block, samples)


@entry
def _finish(filters: Pinned[_Filters], previous: Floats, column: Floats, signal: Floats) -> None:
    """Fill `signal` with the end of the previous one, and then the new samples."""
    after, hiss, seeds = filters.value.after, filters.value.hiss, filters.value.seed
    kept = len(signal) - len(column)
    for n, sample in enumerate(previous[len(previous) - kept :]):
        signal[n] = sample
    samples = signal[kept:]
    run_filter(after, column.reshape(-1), samples)
    seed = seeds[0]
    for n in range(len(samples)):
        # The noise comes from a linear congruential generator, so it does not depend on where blocks end.
        seed = (1664525 * seed + 1013904223) & 0xFFFFFFFF
        samples[n] += hiss * (seed / 2**31 - 1)
    seeds[0] = seed
