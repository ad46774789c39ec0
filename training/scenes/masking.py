"""A note that has faded into the noise is gone. If its label went on, a judge would learn to follow nothing."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .dsp import Signal

WINDOW_MS, STEP_MS, HARMONICS = 64, 20, 8
HEARD, GONE = 6.0, 1.0  # its harmonics' powers over the noise's there, added up. Between the two it is unsure


def unmasked(f0_hz: Signal, audio: Signal, noise: Signal, rate_hz: int) -> Signal:
    """`f0_hz` is as in a `Sound`, and so is the result."""
    over = _spectra(audio, rate_hz) / (np.median(_spectra(noise, rate_hz), axis=0) / np.log(2) + 1e-20)
    hz = np.abs(f0_hz[STEP_MS // 2 :: STEP_MS])[..., None] * np.arange(1, HARMONICS + 1)
    bins = np.minimum(np.round(hz * WINDOW_MS / 1000).astype(int), over.shape[1] - 1)
    heard = (over[np.arange(len(hz))[:, None, None], bins] * (hz < 0.3 * rate_hz + hz[..., :1])).sum(axis=2)
    heard = np.repeat(np.where(hz[..., 0] > 0, heard, HEARD), STEP_MS, axis=0)
    return np.where(heard >= HEARD, f0_hz, -np.abs(f0_hz) * (heard > GONE))


def _spectra(audio: Signal, rate_hz: int) -> Signal:
    size, step = WINDOW_MS * rate_hz // 1000, STEP_MS * rate_hz // 1000
    frames = sliding_window_view(np.pad(audio, (size - step) // 2), size)[::step]
    return np.abs(np.fft.rfft(frames * np.hanning(size))) ** 2
