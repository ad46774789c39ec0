"""Saves state, and later restores it in place."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Snapshot:
    """A copy of every writeable array in nested tuples.

    Constant tables are copied too, so that no list of the arrays that change has to be maintained.
    """

    def __init__(self, state: tuple[Any, ...]) -> None:
        self._copies = [(array, array.copy()) for array in arrays_in(state) if array.flags.writeable]

    def restore(self) -> None:
        for array, copy in self._copies:
            array[...] = copy


def arrays_in(state: Any) -> Iterator[NDArray[Any]]:
    if isinstance(state, np.ndarray):
        yield state
    elif isinstance(state, tuple):
        for part in state:
            yield from arrays_in(part)
    elif not isinstance(state, int | float | np.number | np.bool_ | None):
        raise TypeError(f"State is made of tuples, arrays and numbers, not of {type(state).__name__}.")
