"""Measures how quiet a recording gets at each frequency. Hum lasts, so it can be little louder than that.

Two kinds of moment count. The quietest at that frequency show a tune that moves on. Those in which all the other
frequencies are quietest show the short gaps in a note that is repeated.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...vector.lanes import Floats

# Other sound can cancel a harmonic to under half its amplitude, but for at most a sixth of the time. So at this
# quantile the recording is at least half as strong as the hum.
QUIET_SHARE = 0.2
GAP_EVERY_FRAMES = 25  # one gap is taken from each second, and the median of a span's gaps counts
GAP_STEPS = 4  # a gap is sought with a window of half a frame, at this many places in each hop
OWN_BINS = 4  # that window spreads a tone over this many bins on each side
FULLEST_SHARE = 0.8  # a span counts if it has this share of the frames that the fullest one has


class Moments(NamedTuple):
    """The amplitudes in one stretch of a recording, by moment and frequency."""

    frames: Floats
    gaps: Floats


class Spans:
    """The quiet amplitudes of a recording's latest spans. A span is any `length` stretches in a row."""

    def __init__(self, length: int, kept: int) -> None:
        """The last `kept` stretches can be asked about."""
        self._stretches = deque[Moments](maxlen=length)
        self._spans = deque[tuple[int, Floats]](maxlen=kept)  # the span that ends with each stretch: frames, amplitudes
        self._length = length

    def add(self, moments: Moments) -> None:
        self._stretches.append(moments)
        frames, gaps = (np.concatenate(kind) for kind in zip(*self._stretches, strict=True))
        self._spans.append((len(frames), np.minimum(_quantile(frames, QUIET_SHARE), _quantile(gaps, 0.5))))

    def quiet(self, back: int) -> Floats:
        """Return the quiet amplitudes for the stretch `back` from the end, where 1 is the latest.

        They are the highest of any span that holds it, so that hum which grows and stays is believed from its start.
        """
        spans = list(self._spans)[-back:][: self._length]
        fullest = max(frames for frames, _ in spans)
        return np.asarray(np.max([quiet for frames, quiet in spans if frames >= FULLEST_SHARE * fullest], axis=0))


def hann(length: int) -> Floats:
    return np.asarray(np.sin(np.pi * np.arange(length) / length) ** 2, np.float32)


def moments_of(frames: Floats) -> Moments:
    """Measure frames that overlap by half. Every second one is enough for a quantile."""
    amplitudes = np.abs(np.fft.rfft(frames[::2] * hann(frames.shape[1])))
    return Moments(amplitudes.astype(np.float32), _gaps(frames))


def _quantile(amplitudes: Floats, share: float) -> Floats:
    """Return each frequency's quantile, or zeros if there are no rows."""
    rank = int(share * (len(amplitudes) - 1))
    return np.array(np.partition(amplitudes, rank, axis=0)[rank] if len(amplitudes) else amplitudes.sum(axis=0))


def _gaps(frames: Floats) -> Floats:
    """Return a row for each second of frames: each frequency's amplitude at the moment when the others are quietest.

    A frequency has no say in its own moment, since it would choose one in which a note cancels the hum.
    """
    hop = frames.shape[1] // 2
    starts = hop * (2 * np.arange(GAP_STEPS) + 1) // (2 * GAP_STEPS)
    gaps = np.zeros((-(-len(frames) // GAP_EVERY_FRAMES), hop + 1), np.float32)
    for gap, second in zip(gaps, np.array_split(frames, len(gaps)) if len(gaps) else (), strict=True):
        halves = sliding_window_view(second, hop, axis=1)[:, starts].reshape(-1, hop)
        amplitudes = np.abs(np.fft.rfft(halves * 2 * hann(hop), 2 * hop))  # on the scale and bins of whole frames
        below = np.pad(amplitudes**2, ((0, 0), (OWN_BINS + 1, OWN_BINS))).cumsum(axis=1, dtype=np.float64)
        others = below[:, -1:] - (below[:, 2 * OWN_BINS + 1 :] - below[:, : hop + 1])
        gap[:] = amplitudes[others.argmin(axis=0), np.arange(hop + 1)]
    return gaps
