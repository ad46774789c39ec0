"""Keeps an estimate of the hum within what the recording shows the hum to hold.

A note that dwells on a harmonic of the mains is learnt as hum. Subtracting it would take it out of the music, and put
a tone in where it ends. But hum lasts, and notes come and go. So whatever the estimate holds far above the recording's
`quiet` amplitudes is dropped.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...vector.lanes import Floats
from ..constants import TINY_POWER
from .grid import FRAME_S
from .quiet import Spans, hann, moments_of

STRETCH_FRAMES = 50  # 2 s, which share one bound
LONG_STRETCHES = 20  # the span over which a harmonic must show itself: longer than notes are held
SHORT_STRETCHES = 3  # the span over which the hum as a whole may grow louder, as from one take to the next
MARGIN = 2.0  # the bound, as a multiple of the quiet amplitude


class _Stretch(NamedTuple):
    hum: Floats  # one hop longer than its frames' hops
    whole: range  # the frames that do not overhang the recording's ends


class HumBound:
    """Bounds one channel's hum. The results join up, and lag the input by up to a long span."""

    def __init__(self, rate_hz: int) -> None:
        hop = self._hop = max(round(FRAME_S * rate_hz), 1)
        self._window = hann(2 * hop)
        self._synthesis_window = self._window / (self._window**2 + np.roll(self._window, hop) ** 2)
        self._unframed = np.zeros((2, hop), np.float32)  # the recording and its hum; the first frame overhangs
        self._stretches = deque[_Stretch]()  # those that wait for the spans that reach beyond them
        self._long, self._short = (Spans(length, LONG_STRETCHES) for length in (LONG_STRETCHES, SHORT_STRETCHES))
        self._has_begun = False
        self._overlap = np.zeros(hop, np.float32)  # the excess that reaches into the next stretch
        self._overhang, self._owed = hop, 0  # samples to drop from the result's start, and samples yet to be returned

    def process(self, audio: Floats, hum: Floats, last: bool = False) -> Floats:
        """Take a block of the recording with its estimated hum, and return as much of the bounded hum as is final."""
        hop, length, results = self._hop, STRETCH_FRAMES * self._hop, [np.zeros(0, np.float32)]
        self._unframed = np.concatenate((self._unframed, (audio, hum)), axis=1)
        self._owed += len(hum)
        while self._unframed.shape[1] >= length + 2 * hop:  # which leaves the last stretch a whole frame
            self._add(self._unframed[:, : length + hop], STRETCH_FRAMES)
            self._unframed = self._unframed[:, length:]
            if len(self._stretches) == LONG_STRETCHES:
                results.append(self._bound_oldest())
        if last:
            samples = self._unframed.shape[1]
            self._add(np.pad(self._unframed, ((0, 0), (0, -samples % hop + hop))), samples // hop - 1)
            results += [self._bound_oldest() for _ in range(len(self._stretches))]
        joined = np.concatenate(results)
        bounded = joined[self._overhang :][: self._owed]
        self._overhang, self._owed = max(self._overhang - len(joined), 0), self._owed - len(bounded)
        return bounded

    def _add(self, audio_and_hum: Floats, whole_frames: int) -> None:
        audio, hum = audio_and_hum
        whole, self._has_begun = range(0 if self._has_begun else 1, whole_frames), True
        frames, hum_frames = (self._frames(sound)[whole.start : whole.stop] for sound in (audio, hum))
        moments = moments_of(frames[hum_frames.any(axis=1)])  # where there is no hum, quiet says nothing of it
        self._long.add(moments)
        self._short.add(moments)
        self._stretches.append(_Stretch(hum.copy(), whole))

    def _bound_oldest(self) -> Floats:
        """Return the oldest stretch's hum, less its excess over the bound."""
        lasting, lately = (spans.quiet(len(self._stretches)) for spans in (self._long, self._short))
        (hum, whole), hop = self._stretches.popleft(), self._hop
        excess = np.zeros((len(hum) // hop, hop), np.float32)
        excess[0] = self._overlap
        if hum.any() and whole:
            spectra = np.fft.rfft(self._frames(hum) * self._window)
            amplitudes = np.abs(spectra)
            strongest = np.minimum(amplitudes.mean(axis=0), lasting).argmax()
            growth = max(lately[strongest] / (lasting[strongest] + TINY_POWER), 1)
            # Far above the bound the phase is the note's too, so nothing is kept: from twice the bound on.
            dropped = np.clip(amplitudes / (MARGIN * growth * lasting + TINY_POWER) - 1, 0, 1)
            dropped = dropped[np.arange(len(spectra)).clip(whole[0], whole[-1])]  # an end splatters the spectrum
            frames = np.fft.irfft(dropped * spectra) * self._synthesis_window
            excess[:-1] += frames[:, :hop]
            excess[1:] += frames[:, hop:]
        self._overlap = excess[-1]
        return hum[:-hop] - excess[:-1].ravel()

    def _frames(self, sound: Floats) -> Floats:
        return sliding_window_view(sound, 2 * self._hop)[:: self._hop]
