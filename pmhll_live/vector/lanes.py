"""SIMD operations on sixteen numbers (lanes) at once, written in NumPy's notation.

numba's own vectoriser gives up on loops with table look-ups, so the kernels are vectorised explicitly:

    group = span(16)                        # as slice(16, 32)
    level[group] += 0.1 * table[index]      # `index` is sixteen integers: a gather

In a kernel such values live in registers. LLVM maps them to whatever the processor has: one
AVX-512 register, two of AVX2, four of SSE or NEON. The plain functions here define each operation;
`lanes_llvm` holds the compiled versions. Arrays are contiguous float32 or int32, and no bounds are checked.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

WIDTH = 16

Lanes = Any  # an array of WIDTH values in Python, a vector in a kernel
Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Ints = NDArray[np.int32]


def padded(count: int) -> int:
    """Round `count` up to a multiple of `WIDTH`."""
    return -(-count // WIDTH) * WIDTH


def aligned_zeros(*shape: int) -> Floats:
    """Return zeros that start on a cache line, because a vector that straddles two lines costs twice as much."""
    size = math.prod(shape)
    spare = np.zeros(size + WIDTH, np.float32)
    skip = -spare.ctypes.data // spare.itemsize % WIDTH
    return spare[skip : skip + size].reshape(shape)


def aligned(values: NDArray[Any]) -> Floats:
    copy = aligned_zeros(*values.shape)
    copy[:] = values
    return copy


def span(first: int) -> slice:
    return slice(first, first + WIDTH)


def splat(value: float) -> Lanes:
    return np.full(WIDTH, value, np.float32)


def lane_numbers() -> Lanes:
    return np.arange(WIDTH, dtype=np.int32)


def where(condition: Lanes, yes: Lanes, no: Lanes) -> Lanes:
    return np.where(condition, yes, no)


def lesser(a: Lanes, b: Lanes) -> Lanes:
    return np.where(a < b, a, b)


def greater(a: Lanes, b: Lanes) -> Lanes:
    return np.where(a > b, a, b)


def sqrt(values: Lanes) -> Lanes:
    return np.sqrt(values)


def mirrored(values: Lanes) -> Lanes:
    return values[::-1]


def largest(values: Lanes) -> float:
    return float(np.max(values))


def total(values: Lanes) -> float:
    return float(np.sum(values))


def to_int(values: Lanes) -> Lanes:
    return values.astype(np.int32)


def to_float(values: Lanes) -> Lanes:
    return values.astype(np.float32)


def bits_of(values: Lanes) -> Lanes:
    return values.view(np.int32)


def from_bits(values: Lanes) -> Lanes:
    return values.view(np.float32)


def read_pairs(table: Floats, index: Lanes) -> tuple[Lanes, Lanes]:
    """Gather two neighbouring entries for each lane, at the cost of one look-up."""
    return table[index], table[index + 1]


def read_fours(table: Floats, index: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Gather four neighbouring entries for each lane, at the cost of one look-up."""
    return table[index], table[index + 1], table[index + 2], table[index + 3]


def write_pairs(table: Floats, start: int, first: Lanes, second: Lanes) -> None:
    """Store `first` and `second` interleaved, as sixteen consecutive pairs from `start` on."""
    table[start : start + 2 * WIDTH] = np.column_stack((first, second)).ravel()


def pack(low: Lanes, high: Lanes) -> Lanes:
    """Pack two 16-bit integers into each 32-bit lane."""
    return np.column_stack((low, high)).astype(np.int16).view(np.int32).ravel()


def dot(packed: Lanes, weights: int) -> Lanes:
    """Return the dot product of each lane's packed pair with the packed pair `weights`: two products in one step."""
    return packed.view(np.int16).reshape(WIDTH, 2) @ np.array([weights], np.int32).view(np.int16).astype(np.int32)
