"""Decimates a stretch of the input to a half, a quarter and an eighth of its rate."""

import numpy as np

from ...vector.lanes import Floats

OCTAVES = 3
BAND = 0.45  # the passband as a share of each lower rate; aliases within it are 80 dB down
# A half-band low-pass. Its even taps are zero, except the middle one, which is 0.5.
_ODD_TAPS = (np.sinc(np.arange(-53, 54) / 2) / 2 * np.kaiser(107, 8))[::2].astype(np.float32)


def lower_rates(samples: Floats, first: int) -> Floats:
    """Return the decimated signals as [octaves down - 1, sample].

    `first` is the number of `samples[0]` in the input. Each stage keeps the even-numbered samples of the one before,
    counted from the input's start, so the result does not depend on where the stretch begins.
    """
    lower = np.zeros((OCTAVES, len(samples) // 2 + 1), np.float32)
    for row in lower if len(samples) >= 1 << OCTAVES else ():
        samples = np.pad(samples, (first % 2, 0))
        even, between = samples[::2], np.convolve(samples[1::2], _ODD_TAPS)[len(_ODD_TAPS) // 2 - 1 :]
        samples, first = (even / 2 + between[: len(even)]).astype(np.float32), first // 2
        row[: len(samples)] = samples
    return lower
