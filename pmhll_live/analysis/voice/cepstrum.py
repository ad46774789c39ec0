"""The smoothed cepstral peak prominence (CPPS): how far the cepstrum's highest peak rises above its trend, in dB.

Published norms hold only for one way of measuring. This is the one of Murton, Hillman and Mehta (2020), who used Praat,
and the tests hold it against Praat. Praat smooths a cepstrum every 2 ms, where every tenth gives much the same mean.
"""

import math

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from ...tracking.frames import Rows
from ...vector.lanes import Doubles, Floats

TOP_HZ = 5000  # the spectrum is cut off here, so audio at less than twice this rate has no CPPS
QUEFRENCY_STEP_S = 1 / (2 * TOP_HZ)
BINS = 513  # of the spectrum up to `TOP_HZ`, and so of the cepstrum
RATE_HZ, FFT_SIZE = 12_500, 1280  # these give the same bins, and keep the resampler's roll-off above them
WINDOW_S = 0.1  # a Gaussian, most of whose weight lies within 20 ms of its middle
EMPHASIS_FROM_HZ = 50
FRAME_S, FRAMES = 0.002, 5  # a smoothed cepstrum is the mean of so many, this far apart
STEP_S = 0.02  # between smoothed cepstra
LOWEST_HZ, HIGHEST_HZ = 60, 330  # the pitches at whose periods the peak is sought
STEPS_AT_ONCE = 32  # more would not fit the processor's cache
FLOOR = np.float32(1e-30)  # keeps the logarithm of silence finite

PROMINENCE = np.dtype([("time_s", np.float64), ("db", np.float64)])

_WINDOW, _FRAME, _STEP = (round(seconds * RATE_HZ) for seconds in (WINDOW_S, FRAME_S, STEP_S))
_SPAN = _WINDOW + (FRAMES - 1) * _FRAME  # the samples that one smoothed cepstrum needs
_GAUSSIAN = (np.exp(-12 * np.linspace(-1, 1, _WINDOW) ** 2) - math.exp(-12)).astype(np.float32)
_EMPHASIS = np.float32(math.exp(-2 * math.pi * EMPHASIS_FROM_HZ / RATE_HZ))
_ONE_MS = np.array([0.05, *[0.1] * 9, 0.05], np.float32)  # a mean over 1 ms of quefrency
_PEAK_BINS = slice(math.ceil(1 / HIGHEST_HZ / QUEFRENCY_STEP_S), math.floor(1 / LOWEST_HZ / QUEFRENCY_STEP_S) + 1)


class Cepstra:
    """Measures the prominences of audio that comes block by block, and begins at `first_sample` of the input."""

    def __init__(self, rate_hz: int, first_sample: int = 0) -> None:
        self._resampler = soxr.ResampleStream(rate_hz, RATE_HZ, 1)
        self._rest = np.zeros(1, np.float32)  # the samples that are still needed, after one for the pre-emphasis
        self._first_s, self._steps = first_sample / rate_hz + _SPAN / RATE_HZ / 2, 0

    def add(self, mono: Floats, last: bool = False) -> Rows:
        """Return the prominence of each smoothed cepstrum that this block completes, with the time of its middle.

        Digital silence has no cepstrum, and is passed over.
        """
        samples = np.concatenate((self._rest, self._resampler.resample_chunk(mono, last)))
        if len(samples) <= _SPAN:
            self._rest = samples
            return np.zeros(0, PROMINENCE)
        spans = sliding_window_view(samples[1:] - _EMPHASIS * samples[:-1], _SPAN)[::_STEP]
        found = np.empty(len(sounding := np.flatnonzero(spans.any(axis=1))), PROMINENCE)
        found["time_s"] = self._first_s + STEP_S * (self._steps + sounding)
        for first in range(0, len(found), STEPS_AT_ONCE):
            some = slice(first, first + STEPS_AT_ONCE)
            found["db"][some] = _prominences_db(_smoothed_cepstra_db(spans[sounding[some]]))
        self._rest, self._steps = samples[len(spans) * _STEP :], self._steps + len(spans)
        return found


def _smoothed_cepstra_db(spans: Floats) -> Floats:
    """Return a power cepstrum for each span, smoothed over time and over quefrency, as [span, bin]."""
    frames = np.zeros((len(spans), FRAMES, FFT_SIZE), np.float32)
    windows = sliding_window_view(spans, _WINDOW, axis=1)[:, ::_FRAME]
    # Taking out the plain mean leaves a lobe at 0 Hz. That is worth a decibel, and the norms have it too.
    np.multiply(windows - windows.mean(axis=2, keepdims=True), _GAUSSIAN, out=frames[..., :_WINDOW])
    spectra = np.fft.rfft(frames, norm="ortho")[..., :BINS]  # with any `norm`, NumPy stays in single precision
    cepstra = np.fft.irfft(np.log(np.abs(spectra) ** 2 + FLOOR))[..., :BINS]
    power, edge = np.zeros((len(spans), BINS + len(_ONE_MS)), np.float32), len(_ONE_MS) // 2
    power[:, edge : edge + BINS] = np.einsum("sfb,sfb->sb", cepstra, cepstra)
    smoothed = np.convolve(power.ravel(), _ONE_MS, "same").reshape(power.shape)[:, edge : edge + BINS]
    return np.asarray(10 * np.log10(smoothed + FLOOR))


def _prominences_db(cepstra_db: Floats) -> Doubles:
    """Return the height of each cepstrum's peak above a straight line, which is fitted by Theil's incomplete method."""
    half = BINS // 2 + 1
    slopes = _medians(cepstra_db[:, half:] - cepstra_db[:, : BINS - half]) / half
    offsets_db = _medians(cepstra_db - np.outer(slopes, np.arange(BINS)).astype(np.float32))
    peaks = _PEAK_BINS.start + cepstra_db[:, _PEAK_BINS].argmax(axis=1)
    return np.asarray(cepstra_db[np.arange(len(peaks)), peaks] - (offsets_db + slopes * peaks))


def _medians(values: Floats) -> Floats:
    """Return each row's median. For rows this short, sorting is quicker than `np.median`."""
    ordered, count = np.sort(values), values.shape[1]
    return (ordered[:, (count - 1) // 2] + ordered[:, count // 2]) / 2
