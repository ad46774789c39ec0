"""The spectrogram behind the picture's traces."""

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from ...settings import Settings
from ...vector.lanes import Floats

MOST_COLUMNS = 4096


class Spectrogram:
    """A spectrogram that grows as the audio streams by. When it is full, neighbouring columns are merged."""

    def __init__(self, rate_hz: int, settings: Settings) -> None:
        self.rate_hz, self._input_hz, scale = settings.internal_rate_hz, rate_hz, settings.scale
        self._window = np.hanning(round(self.rate_hz * min(max(4 / settings.fmin_hz, 0.03 / scale), 0.15 / scale)))
        self._hop, self.size = round(self.rate_hz / scale) // 200, 2 << len(self._window).bit_length()
        self._power = np.zeros((MOST_COLUMNS, self.size // 2 + 1), np.float32)
        self._frames, self._per_column = 0, 1
        self._resampler = soxr.ResampleStream(rate_hz, self.rate_hz, 1)
        self._rest = np.zeros(len(self._window) // 2, np.float32)  # centres the first window

    def add(self, mono: Floats) -> None:
        self._transform(self._resampler.resample_chunk(mono))

    def finish(self) -> None:
        half_window = np.zeros(self._input_hz * len(self._window) // self.rate_hz // 2, np.float32)
        self._transform(self._resampler.resample_chunk(half_window, last=True))

    def levels(self) -> tuple[Floats, float]:
        """Return the levels in dB relative to the peak as [bin, column], and the seconds that a column spans."""
        held = max(self._frames // self._per_column, 1)
        drawn = min(held, MOST_COLUMNS // 2)  # capped, so that any long recording takes the same memory to draw
        edges = np.arange(drawn + 1) * held // drawn
        power = np.add.reduceat(self._power[:held], edges[:-1]).T / np.diff(edges).astype(np.float32) + 1e-20
        column_s = held / drawn * self._per_column * self._hop / self.rate_hz
        return 10 * np.log10(power / max(power.max(), 1e-12)), column_s

    def _transform(self, samples: Floats) -> None:
        self._rest = np.concatenate((self._rest, samples))
        while len(self._rest) >= len(self._window):
            frames = sliding_window_view(self._rest, len(self._window))[:: self._hop][:256]
            self._accumulate(np.abs(np.fft.rfft(frames * self._window, self.size)) ** 2)
            self._rest = self._rest[len(frames) * self._hop :]

    def _accumulate(self, power: Floats) -> None:
        while self._frames + len(power) > MOST_COLUMNS * self._per_column:
            self._power[: MOST_COLUMNS // 2] = self._power[::2] + self._power[1::2]
            self._power[MOST_COLUMNS // 2 :], self._per_column = 0, 2 * self._per_column
        for column in power:
            self._power[self._frames // self._per_column] += column
            self._frames += 1
