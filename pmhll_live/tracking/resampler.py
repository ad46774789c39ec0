"""Any sample rate to the internal one, with nothing held back.

soxr's good settings buffer some 86 ms. Its quick cubic one buffers nothing but lets everything alias,
so a recursive low-pass goes in front of it (or behind it, against images, when the rate goes up).
"""

from typing import NamedTuple

import numpy as np
import soxr
from numpy.typing import NDArray

from ..compiled import entry
from ..settings import USABLE_BAND, Settings
from .filters import FLAT, Filter, butterworth_high_pass, elliptic_low_pass, in_series, new_filter, run_filter
from .lanes import Floats
from .pinned import Pinned

BAND = 0.4  # of the internal rate: aliases are then 60 dB down below the Nyquist frequency
CUBIC_REACH = 2  # input samples that the interpolator looks ahead
HISS = 1e-12  # -240 dBFS: keeps the loops out of denormal numbers, which are slow


class _Filters(NamedTuple):
    before: Filter
    after: Filter
    hiss: float
    seed: NDArray[np.int64]


class Resampler:
    """Mono blocks in; the same stretch of time at the internal rate out, however the blocks are cut."""

    def __init__(self, rate_hz: int, settings: Settings, first_sample: int = 0) -> None:
        self._rate_hz, self._internal_hz = rate_hz, settings.internal_rate_hz
        self._filters = Pinned(_new_filters(rate_hz, settings))
        self._phase = first_sample * self._internal_hz % rate_hz
        self._early = np.zeros(0, np.float32)  # the interpolator may be a sample ahead of the clock
        self._stream = None
        if rate_hz != self._internal_hz:
            self._stream = soxr.ResampleStream(rate_hz, self._internal_hz, 1, dtype="float32", quality="QQ")
            self._early = self._stream.resample_chunk(np.zeros(CUBIC_REACH, np.float32))

    def process(self, block: Floats, last: bool = False) -> Floats:
        count, self._phase = divmod(self._phase + len(block) * self._internal_hz, self._rate_hz)
        samples = np.empty(len(block), np.float32)
        _prepare(self._filters, block, samples)
        if self._stream:
            samples = self._stream.resample_chunk(samples, last)
        if len(self._early):
            samples = np.concatenate((self._early, samples))
        samples, self._early = samples[:count], samples[count:]
        _finish(self._filters, samples)
        return samples


def _new_filters(rate_hz: int, settings: Settings) -> _Filters:
    internal_hz, before, after = settings.internal_rate_hz, FLAT, FLAT
    edge_hz = min(BAND * internal_hz, USABLE_BAND * rate_hz)
    if rate_hz < internal_hz:
        after = elliptic_low_pass(edge_hz, internal_hz)
    elif rate_hz > internal_hz or not settings.published:
        before = elliptic_low_pass(edge_hz, rate_hz)
    if not settings.published:  # takes out rumble, and any offset
        after = in_series(after, butterworth_high_pass(min(0.6 * settings.fmin_hz, 50), internal_hz))
    return _Filters(new_filter(before), new_filter(after), 0.0 if settings.published else HISS, np.zeros(1, np.int64))


@entry
def _prepare(filters: Pinned[_Filters], block: Floats, filtered: Floats) -> None:
    run_filter(filters.value.before, block, filtered)


@entry
def _finish(filters: Pinned[_Filters], samples: Floats) -> None:
    """In place."""
    _, after, hiss, seeds = filters.value
    run_filter(after, samples, samples)
    seed = seeds[0]
    for n in range(len(samples)):
        # A linear congruential generator, whose one number of state does not care where blocks end.
        seed = (1664525 * seed + 1013904223) & 0xFFFFFFFF
        samples[n] += hiss * (seed / 2**31 - 1)
    seeds[0] = seed
