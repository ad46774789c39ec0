"""Sixteen numbers at once: NumPy's notation, compiled to vector instructions.

numba's own vectoriser gives up on loops with table look-ups, so the kernels say what they mean:

    group = span(16)                        # as slice(16, 32)
    level[group] += 0.1 * table[index]      # `index` is sixteen integers: a gather

In a kernel such values live in registers. LLVM maps them to whatever the processor has: one
AVX-512 register, two of AVX2, four of SSE or NEON. The plain functions here define each operation;
`lanes_llvm` holds the compiled twins. Arrays are contiguous float32 or int32, and no bounds are checked.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

WIDTH = 16

Lanes = Any  # an array of WIDTH values in Python, a vector in a kernel
Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Ints = NDArray[np.int32]


def padded(count: int) -> int:
    """The next whole number of groups' worth of lanes."""
    return -(-count // WIDTH) * WIDTH


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line; a vector that straddles two costs double."""
    size = int(np.prod(shape))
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
    """Two neighbours cost one look-up."""
    return table[index], table[index + 1]


def read_fours(table: Floats, index: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """And so do four."""
    return table[index], table[index + 1], table[index + 2], table[index + 3]


def write_pairs(table: Floats, start: int, first: Lanes, second: Lanes) -> None:
    """Sixteen pairs in a row."""
    table[start : start + 2 * WIDTH] = np.column_stack((first, second)).ravel()


def pack(low: Lanes, high: Lanes) -> Lanes:
    """Two integers of 16 bits in each lane."""
    return np.column_stack((low, high)).astype(np.int16).view(np.int32).ravel()


def dot(packed: Lanes, weights: int) -> Lanes:
    """Of each lane's pair with one packed pair: two products for the price of one."""
    return packed.view(np.int16).reshape(WIDTH, 2) @ np.array([weights], np.int32).view(np.int16).astype(np.int32)
