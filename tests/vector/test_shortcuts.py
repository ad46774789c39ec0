"""Our shorter code against numba's own."""

import math
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from pmhll_live.vector.compiled import entry, kernel


def ours(function):
    inner = kernel(function)
    return entry(lambda *arguments: inner(*arguments))


def builtins(a, b, c):
    return min(a, b), max(a, b), min(a, b, c), max(c, b, a, 0), int(c), int(a > b)


@pytest.mark.parametrize(
    "arguments",
    [(1, -2, 3), (np.float32(0.1), 0.1, -2.7), (np.int32(-5), 2, np.float32(7.9)), (math.nan, 1, 2), (1, math.nan, 2)],
)
def test_min_max_and_int(arguments):
    assert repr(ours(builtins)(*arguments)) == repr(numba.njit(builtins)(*arguments))


def indexing(cube, flags, records, row, column):
    cube[row, column, 1] = 7.5
    cube[-1][0, -2] += 1
    records[row]["b"] = cube[row][column][2]
    line, page = cube[row, column], cube[row]
    return line[1], line.size, line.strides, page.shape, page.size, page[-1, -1], flags[column], records[row]["a"]


@pytest.mark.parametrize("kind", [np.float32, np.int32, np.complex128])
@pytest.mark.parametrize("order", ["C", "F"])
def test_indexing(kind, order):
    results = []
    for compiled in (ours(indexing), numba.njit(indexing)):
        cube, flags = np.arange(60).reshape(3, 4, 5).astype(kind, order), np.array([False, False, True])
        records = np.array([(1, 2), (3, 4)], [("a", "i1"), ("b", kind)])
        results.append((compiled(cube, flags, records, 1, np.uint8(2)), cube.tolist(), records.tolist()))
    assert results[0] == results[1]


@pytest.mark.parametrize(("index", "fails"), [(2, False), (3, True), (-1, True)])
def test_with_bounds_checked_a_computed_index_must_lie_inside(index, fails):
    code = f"""
import numpy
from pmhll_live.vector.compiled import entry
entry(lambda values, index: values[index])(numpy.zeros(3), {index})
"""
    env = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, check=False)
    assert (done.returncode != 0, b"IndexError" in done.stderr) == (fails, fails)
