"""A spectrum for each frame, from the shortest window that resolves the harmonics of the frame's voices."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...vector.lanes import Doubles, Floats

WINDOWS_S = (0.04, 0.056, 0.08, 0.16)
PERIODS = 4.6  # a window must hold this many periods to show a valley between two harmonics
FALL_SHARE = 0.3  # the share of a window after its peak: it is asymmetric, so that recent samples count most

# A spectrum's number of bins, their spacing, and the window's equivalent noise bandwidth.
SCALE = np.dtype([("bins", np.int64), ("bin_hz", np.float64), ("blur_hz", np.float64)])


class Spectra:
    def __init__(self, rate_hz: int) -> None:
        self._windows = [_window(round(seconds * rate_hz), rate_hz) for seconds in WINDOWS_S]
        self._sizes = [len(window) for window in self._windows]
        scales = [
            (size // 2, rate_hz / size, rate_hz * np.sum(window**2) / np.sum(window) ** 2)
            for size, window in zip(self._sizes, self._windows, strict=True)
        ]
        self._scales = np.array(scales, SCALE)

    def of(self, samples: Floats, ends: NDArray[np.int64], periods_s: Doubles) -> tuple[Floats, NDArray[np.void]]:
        """Return [frame, bin] amplitudes per root Hz, and each frame's SCALE. Frames with no period are left unset."""
        choices = np.searchsorted(WINDOWS_S[:-1], PERIODS * periods_s)
        spectra = np.empty((len(ends), self._sizes[choices.max()] // 2), np.float32)
        for choice in set(choices[periods_s > 0].tolist()):
            frames = np.flatnonzero((choices == choice) & (periods_s > 0))
            window, size = self._windows[choice], self._sizes[choice]
            windowed = sliding_window_view(samples, len(window))[ends[frames] - len(window)] * window
            spectra[frames, : size // 2] = np.abs(np.fft.rfft(windowed)[:, : size // 2])
        return spectra, self._scales[choices]


def _quick_size(least: int) -> int:
    """Return a fast FFT size of at least `least`, whose only prime factors are 2, 3 and 5."""
    return min(odd << max(math.ceil(math.log2(least / odd)), 1) for odd in (1, 3, 5, 9, 15, 27, 45))


def _window(length: int, rate_hz: int) -> Floats:
    """Return an asymmetric Hann window, with zeros in front up to a fast FFT size.

    Padding by NumPy's FFT itself would forgo its vector code.
    """
    fall, zeros = round(FALL_SHARE * length), np.zeros(_quick_size(length) - length)
    window = np.r_[zeros, np.hanning(2 * (length - fall))[: length - fall], np.hanning(2 * fall)[fall:]]
    return np.asarray(window * math.sqrt(2 / rate_hz / np.sum(window**2)), np.float32)
