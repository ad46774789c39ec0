"""Extracts one band of the input, or its envelope, as for the paper's sub-band loops and its footnote 7."""

import math
from typing import NamedTuple

import numpy as np

from ...settings import USABLE_BAND, Settings
from ...vector.compiled import entry
from ...vector.lanes import Floats
from ...vector.pinned import Pinned
from ...vector.snapshot import Snapshot
from ..constants import BAND
from .filters import Filter, butterworth_band_pass, elliptic_low_pass, new_filter, run_filter

ORDER = 8  # 48 dB an octave
# Rectifying creates overtones of the carrier. Oversampled to this many samples per cycle, those that alias are 40 dB
# down.
SAMPLES_PER_CYCLE = 14


def is_rectified(settings: Settings) -> bool:
    """Return whether the band reaches above the loops' bandwidth, so that its envelope is tracked."""
    return bool(settings.band_hz and settings.band_hz[1] > BAND * settings.internal_rate_hz)


class Band:
    """Band-pass filters mono blocks at the input's rate, and takes their envelope if `is_rectified`."""

    def __init__(self, rate_hz: int, settings: Settings) -> None:
        assert settings.band_hz
        response = butterworth_band_pass(*settings.band_hz, rate_hz, ORDER)
        self._factor = math.ceil(SAMPLES_PER_CYCLE * settings.band_hz[1] / rate_hz) if is_rectified(settings) else 0
        fine_hz, top_hz = max(self._factor, 1) * rate_hz, USABLE_BAND * rate_hz
        smoothings = (elliptic_low_pass(hz, fine_hz) for hz in (top_hz, min(BAND * settings.internal_rate_hz, top_hz)))
        self._filters = Pinned(_Filters(*map(new_filter, (response, *smoothings))))
        self._as_new = Snapshot(self._filters.value)

    def restart(self) -> None:
        self._as_new.restore()

    def process(self, block: Floats) -> Floats:
        samples = np.array(block, np.float32)
        _keep_band(self._filters, samples, np.zeros(self._factor * len(block), np.float32))
        return samples


class _Filters(NamedTuple):
    band: Filter
    images: Filter
    overtones: Filter


@entry
def _keep_band(pinned: Pinned[_Filters], samples: Floats, fine: Floats) -> None:
    """Band-pass filter `samples` in place. Unless `fine` is empty, also half-wave rectify and smooth them.

    `fine` is the buffer for oversampling: zeros, and a whole multiple of the length of `samples`.
    """
    filters = pinned.value
    run_filter(filters.band, samples, samples)
    if len(fine):
        factor = len(fine) // len(samples)
        for n, sample in enumerate(samples):
            fine[factor * n] = factor * sample
        run_filter(filters.images, fine, fine)
        for n in range(len(fine)):
            fine[n] = max(fine[n], 0)
        run_filter(filters.overtones, fine, fine)
        for n in range(len(samples)):
            samples[n] = fine[factor * n + factor - 1]
