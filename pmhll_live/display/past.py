"""Keeps the audio of the last minutes, so that a paused view can play it."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from ..vector.lanes import Floats

HIGHEST_RATE_HZ = 48_000
PIECE_S = 1.0  # blocks are joined into these, and kept as half floats: 6 MB a minute


class PastSound:
    def __init__(self, rate_hz: int, kept_s: float) -> None:
        self._input_hz, self.rate_hz, self._kept_s = rate_hz, min(rate_hz, HIGHEST_RATE_HZ), kept_s
        self._pieces: deque[tuple[float, NDArray[np.float16]]] = deque()  # each with its start time
        self._blocks, self._first, self._end = list[Floats](), 0, 0
        self._resampler = None
        if self.rate_hz != rate_hz:
            import soxr

            self._resampler = soxr.ResampleStream(rate_hz, self.rate_hz, 1)

    def add(self, mono: Floats, first_sample: int) -> None:
        if first_sample != self._end or self._end - self._first > PIECE_S * self._input_hz:
            self._join(before_gap=first_sample != self._end)
            self._first = first_sample
        self._blocks.append(mono)
        self._end = first_sample + len(mono)

    def frozen(self) -> "PastSound":
        """Return a copy for a paused view, which shares the audio so far."""
        self._join(before_gap=False)
        self._first, copy = self._end, PastSound(self.rate_hz, self._kept_s)
        copy._pieces = self._pieces.copy()
        return copy

    def between(self, start_s: float, end_s: float) -> Floats:
        """Return the audio between these times, with silence where it was lost. Call this on a frozen copy."""
        sound = np.zeros(max(round((end_s - start_s) * self.rate_hz), 0), np.float32)
        for at_s, piece in self._pieces:
            at = round(at_s * self.rate_hz) - round(start_s * self.rate_hz)
            part = piece[max(-at, 0) : max(len(sound) - at, 0)]
            sound[max(at, 0) :][: len(part)] = part
        return sound

    def _join(self, before_gap: bool) -> None:
        if not self._blocks:
            return
        sound, at_s, self._blocks = np.concatenate(self._blocks), self._first / self._input_hz, []
        if self._resampler:
            at_s -= self._resampler.delay() / self.rate_hz
            sound = self._resampler.resample_chunk(sound, last=before_gap)
            if before_gap:
                self._resampler.clear()
        self._pieces.append((at_s, np.clip(sound, -4, 4).astype(np.float16)))
        while self._pieces[0][0] < at_s - self._kept_s - PIECE_S:
            self._pieces.popleft()
