"""Finds a loud, clear pitch that stays outside the tracked range. No loop is there, so an autocorrelation is used."""

import math

import numpy as np

from ..settings import HIGHEST_HZ, LOWEST_HZ, MAINS_HZ, Settings
from ..tracking.frames import Rows
from ..vector.lanes import Floats

WINDOW_S = 0.15  # of audio in one autocorrelation
LOOK_EVERY_S = 0.25  # between autocorrelations
LOOKS = 4  # autocorrelations in a row that must find such a pitch
LOUD_DBFS = -45  # quieter input is not searched
LEAST_CORRELATION = 0.9  # the normalised autocorrelation that a peak must exceed
OVERSAMPLING = 4  # lags per sample, since a whistle's period is only a few samples
RANGE_MARGIN = 1.25  # the advised range reaches this factor beyond the pitch


class Outside:
    def __init__(self, rate_hz: int, settings: Settings) -> None:
        self._rate_hz, self._settings = rate_hz, settings
        self._blocks, self._samples, self._found_hz = list[Floats](), 0, list[float]()
        self.advice = ""  # a message for the user, once such a pitch has been found

    def add(self, mono: Floats, rows: Rows) -> None:
        if self.advice or self._settings.band_hz or self._settings.measures_mains:
            return
        if len(rows) and (rows["track"][-1] or rows["level_dbfs"][-1] < LOUD_DBFS):
            self._blocks, self._samples, self._found_hz = [], 0, []
            return
        self._blocks.append(mono)
        self._samples += len(mono)
        if self._samples >= LOOK_EVERY_S * self._rate_hz:
            hz = self._pitch_of(np.concatenate(self._blocks)[-round(WINDOW_S * self._rate_hz) :])
            self._blocks, self._samples, self._found_hz = [], 0, [*self._found_hz, hz] if self._is_outside(hz) else []
            if len(self._found_hz) == LOOKS:
                self.advice = self._advise(float(np.median(self._found_hz)))

    def _pitch_of(self, samples: Floats) -> float:
        """Return the pitch of the samples in Hz, or 0 if they have no clear one."""
        size, longest = 2 * len(samples), OVERSAMPLING * self._rate_hz // LOWEST_HZ
        lags = np.fft.irfft(np.abs(np.fft.rfft(samples - samples.mean(), size)) ** 2, OVERSAMPLING * size)[:longest]
        lags /= (lags[0] + 1e-30) * (1 - np.arange(len(lags)) / (OVERSAMPLING * len(samples)))
        peaks = 1 + np.flatnonzero(
            (lags[1:-1] > LEAST_CORRELATION) & (lags[1:-1] > lags[:-2]) & (lags[1:-1] >= lags[2:])
        )
        peaks = peaks[np.minimum.accumulate(lags)[peaks] < 0]  # earlier peaks are noise on the slope from lag 0
        return float(OVERSAMPLING * self._rate_hz / peaks[0]) if len(peaks) else 0.0

    def _is_outside(self, hz: float) -> bool:
        is_hum = any(abs(hz - mains_hz) < 0.7 for mains_hz in MAINS_HZ)
        return bool(hz) and not is_hum and not self._settings.fmin_hz <= hz <= self._settings.fmax_hz

    def _advise(self, hz: float) -> str:
        top_hz = min(HIGHEST_HZ, math.floor(0.45 * self._rate_hz))
        if hz > top_hz:
            return f"There is a pitch near {hz:.0f} Hz, but no range reaches above {top_hz} Hz."
        low = min(self._settings.fmin_hz, max(round(hz / RANGE_MARGIN), LOWEST_HZ))
        high = max(self._settings.fmax_hz, min(round(hz * RANGE_MARGIN, -1), top_hz))
        return f"A pitch near {hz:.0f} Hz lies outside the range. Use --range {low:.0f}-{high:.0f}."
