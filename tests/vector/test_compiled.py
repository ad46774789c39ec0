"""Pinned state as a kernel sees it, and kernels that call each other."""

from typing import NamedTuple

import numba
import numpy as np
import pytest

from pmhll_live.vector.compiled import entry, inline, kernel
from pmhll_live.vector.pinned import Pinned


class Inner(NamedTuple):
    values: np.ndarray
    gain: float


class Outer(NamedTuple):
    nothing: None
    flags: tuple[bool, bool]
    pair: tuple[Inner, Inner]
    mixed: tuple[np.float32, np.ndarray, np.int32]
    records: np.ndarray
    count: int


def test_a_kernel_reads_every_kind_of_field_and_writes_to_the_arrays_themselves():
    @entry
    def read(pinned, which):
        state = pinned.value
        inner, (small, strided, whole) = state.pair[which], state.mixed
        state.records[1]["b"] += 1
        return (
            state.flags[which],
            inner.values.shape,
            inner.values[1, 2] * inner.gain,
            small,
            strided[2],
            whole,
            state.count,
        )

    pair = Inner(np.arange(6.0).reshape(2, 3), 0.5), Inner(np.arange(20.0).reshape(4, 5), -2.0)
    records = np.zeros(2, [("a", "i1"), ("b", "f8")])
    pinned = Pinned(
        Outer(None, (True, False), pair, (np.float32(1.5), np.arange(9)[::-3], np.int32(-7)), records, -(2**40))
    )
    assert read(pinned, 0) == (True, (2, 3), 2.5, 1.5, 2, -7, -(2**40))
    assert read(pinned, 1) == (False, (4, 5), -14, 1.5, 2, -7, -(2**40))
    assert records["b"].tolist() == [0, 2]


def test_states_share_a_kernel_only_if_they_are_laid_out_alike():
    def kind(*values):
        return numba.typeof(Pinned(Inner(*values)))

    assert kind(np.zeros(3), 1.0) == kind(np.ones(9), 2.0)
    assert (
        len({kind(np.zeros(3), 1.0), kind(np.zeros(3, "f"), 1.0), kind(np.zeros((3, 1)), 1.0), kind(np.zeros(3), 1)})
        == 4
    )
    with pytest.raises(TypeError, match="list"):
        kind([0.0], 1.0)


def test_a_callee_is_compiled_once_whatever_the_constants_and_callers():
    @kernel
    def limited(x, most):
        return min(x, most)

    @inline
    def left(x):
        return limited(x, 1) + limited(x, most=2)

    @kernel
    def right(x):
        return left(x) + limited(x, 30)

    assert entry(lambda x: left(x) + right(x))(10) == 16
    assert entry(lambda x: right(x))(50) == 33
    assert numba.njit(lambda x: right(x))(50) == 33
    assert len(limited.signatures) == 1
