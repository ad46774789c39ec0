"""Computes the power spectrum of the most recent samples.

numba has no FFT. With time n = columns * row + column and bin k = k1 + 32 * k2, the transform is two
small matrix products that run across k1 in lanes (Cooley and Tukey, split once). Bin k is centred on
k + 1/2: then a real signal's spectrum mirrors sixteen lanes onto sixteen, and half the work falls away.
Columns are counted from the middle, and taken in opposite pairs, which halves the second product again.
"""

import math
from typing import NamedTuple

import numpy as np

from ...vector.compiled import inline, kernel
from ...vector.lanes import (
    WIDTH,
    Doubles,
    Floats,
    Lanes,
    aligned,
    aligned_zeros,
    mirrored,
    span,
    splat,
)

RADIX = 2 * WIDTH
FALL = 0.3  # the share of the window after its peak: recent samples count most
REAL, IMAG = 0, 1
SUM, DIFFERENCE = 0, 1


class Spectrum(NamedTuple):
    size: int  # of the transform
    lobe: int  # bins from the peak of the window's main lobe to its foot
    window: Floats
    windowed: Floats  # [row, column]
    row_turns: Floats  # [REAL or IMAG, row, k1]
    twiddles: Floats  # [REAL or IMAG, column, k1]
    column_turns: Floats  # [REAL or IMAG, k2, pair of columns]
    partial: Floats  # [SUM or DIFFERENCE, REAL or IMAG, pair of columns, k1]
    power: Floats  # by bin; a steady sine's bins add up to its mean square


def new_spectrum(length: int) -> Spectrum:
    """Return the tables for a window of `length` samples."""
    size = max(512, 1 << math.ceil(math.log2(1.5 * length)))
    columns = size // RADIX
    rows = -(-length // columns)
    k1, column = np.arange(WIDTH) + 0.5, np.arange(columns)
    fall = round(FALL * length)
    window = np.r_[np.hanning(2 * (length - fall))[: length - fall], np.hanning(2 * fall + 1)[fall:-1] ** 0.75]
    window *= math.sqrt(2 / size / np.sum(window**2))
    return Spectrum(
        size,
        lobe=round(1.6 * size / length),
        window=aligned(np.r_[np.zeros(rows * columns - length), window]),
        windowed=aligned_zeros(rows, columns),
        row_turns=_turns(np.outer(np.arange(rows), k1) / RADIX),
        twiddles=_turns(np.outer(column, k1) / size),
        column_turns=_turns(
            np.outer(np.arange(columns // 2 + 1), column[: columns // 2] - (columns - 1) / 2) / columns
        ),
        partial=aligned_zeros(2, 2, columns // 2, WIDTH),
        power=aligned_zeros(size // 2),
    )


def _turns(cycles: Doubles) -> Floats:
    return aligned(np.array([np.cos(2 * np.pi * cycles), -np.sin(2 * np.pi * cycles)]))


@kernel
def analyse(spectrum: Spectrum, signal: Floats, now: int) -> None:
    """Set `spectrum.power` from the window that ends just before signal[now]."""
    rows, columns = spectrum.windowed.shape
    for row in range(rows):
        for column in range(0, columns, WIDTH):
            n = row * columns + column
            spectrum.windowed[row][span(column)] = spectrum.window[span(n)] * signal[span(now - rows * columns + n)]
    _transform_rows(spectrum)
    _transform_columns(spectrum)


@inline
def _transform_rows(spectrum: Spectrum) -> None:
    turns, partial, k1 = spectrum.row_turns, spectrum.partial, span(0)
    rows, columns = spectrum.windowed.shape
    for left in range(columns // 2):
        right = columns - 1 - left
        left_real = left_imag = right_real = right_imag = splat(0)
        for row in range(rows):
            cos, sin, samples = turns[REAL, row][k1], turns[IMAG, row][k1], spectrum.windowed[row]
            left_real, left_imag = left_real + samples[left] * cos, left_imag + samples[left] * sin
            right_real, right_imag = right_real + samples[right] * cos, right_imag + samples[right] * sin
        left_real, left_imag = _twiddle(spectrum.twiddles, left, left_real, left_imag)
        right_real, right_imag = _twiddle(spectrum.twiddles, right, right_real, right_imag)
        for part, of_left, of_right in ((REAL, left_real, right_real), (IMAG, left_imag, right_imag)):
            partial[SUM, part, left][k1], partial[DIFFERENCE, part, left][k1] = of_left + of_right, of_left - of_right


@inline
def _twiddle(twiddles: Floats, column: int, real: Lanes, imag: Lanes) -> tuple[Lanes, Lanes]:
    cos, sin = twiddles[REAL, column][span(0)], twiddles[IMAG, column][span(0)]
    return real * cos - imag * sin, real * sin + imag * cos


@inline
def _transform_columns(spectrum: Spectrum) -> None:
    """The same four sums give the bins at k2 and at -k2, and those are the mirror image of the ones just below k2."""
    turns, partial, k1 = spectrum.column_turns, spectrum.partial, span(0)
    for k2 in range(turns.shape[1]):
        real_cos = real_sin = imag_cos = imag_sin = splat(0)
        for pair in range(turns.shape[2]):
            cos, sin = turns[REAL, k2, pair], turns[IMAG, k2, pair]
            real_cos += cos * partial[SUM, REAL, pair][k1]
            imag_cos += cos * partial[SUM, IMAG, pair][k1]
            real_sin += sin * partial[DIFFERENCE, REAL, pair][k1]
            imag_sin += sin * partial[DIFFERENCE, IMAG, pair][k1]
        if RADIX * k2 < len(spectrum.power):
            real, imag = real_cos - imag_sin, imag_cos + real_sin
            spectrum.power[span(RADIX * k2)] = real * real + imag * imag
        if k2:
            real, imag = real_cos + imag_sin, imag_cos - real_sin
            spectrum.power[span(RADIX * k2 - WIDTH)] = mirrored(real * real + imag * imag)
