"""Each compiled lane operation against its plain definition."""

import numba
import numpy as np
import pytest

from pmhll_live.vector import lanemath
from pmhll_live.vector.lanes import (
    WIDTH,
    aligned_zeros,
    bits_of,
    dot,
    from_bits,
    greater,
    lane_numbers,
    largest,
    lesser,
    mirrored,
    pack,
    read_fours,
    read_pairs,
    span,
    splat,
    sqrt,
    to_float,
    to_int,
    total,
    where,
    write_pairs,
)


def every_operation(x, table, index, out):
    a, b, at = x[span(0)], x[span(3)], index[span(0)]
    out[0][span(0)] = (a + b) * 2 - 1 / (abs(b) + 1) - (-a)
    out[1][span(0)] = where(a < b, lesser(a, 0.5), greater(b, a)) + where(a >= 0, 1, 0)
    out[2][span(0)] = sqrt(abs(a)) + to_float(to_int(10 * a) * 2 + 1) + from_bits(bits_of(b))
    out[3][span(0)] = splat(largest(a)) + total(b) + mirrored(table[at])
    out[4][span(0)], out[5][span(0)] = read_pairs(table, at + 1)
    out[6][span(0)], out[7][span(0)], out[8][span(0)], out[9][span(0)] = read_fours(table, at)
    out[10][span(0)] = to_float(dot(pack(to_int(900 * a), at - 9), -5 << 16 | 77) + ((lane_numbers() - 5) & 7))
    write_pairs(table, 3, a, b)


def test_compiled_operations_do_what_the_plain_ones_do():
    results = []
    for function in (every_operation, numba.njit(every_operation)):
        rng = np.random.default_rng(0)
        x, table = rng.standard_normal(32, np.float32), rng.standard_normal(70, np.float32)
        out = np.zeros((11, WIDTH), np.float32)
        function(x, table, 2 * rng.permutation(32).astype(np.int32), out)
        results.append(np.r_[out.ravel(), table])
    np.testing.assert_allclose(*results, rtol=1e-5, atol=1e-5)


@numba.njit
def elementary(x, y, out):
    for first in range(0, len(x), WIDTH):
        group = span(first)
        out[0][group], out[1][group] = lanemath.log2(lanemath.exp2(x[group])), lanemath.exp(x[group])
        out[2][group] = lanemath.arctan2(y[group], x[group])


def test_polynomials_are_as_close_as_they_claim():
    x, y = np.random.default_rng(0).uniform(-20, 20, (2, 4096)).astype(np.float32)
    x[0], y[0] = -1, -1e-9
    out = np.zeros((3, len(x)), np.float32)
    elementary(x, y, out)
    np.testing.assert_allclose(out[0], x, atol=2e-4)
    np.testing.assert_allclose(out[1], np.exp(x), rtol=1e-5)
    np.testing.assert_allclose(out[2, 1:], np.arctan2(y, x)[1:], atol=2e-5)
    assert out[2, 0] == pytest.approx(np.pi)


def test_zeros_start_on_a_cache_line():
    assert all(aligned_zeros(size, WIDTH).ctypes.data % 64 == 0 for size in range(1, 20))
