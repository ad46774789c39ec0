"""The decorators that turn Python functions into kernels, and the progress of their compilation."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from numba.core import cpu, event

from . import lanes_llvm
from .cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}

try:
    from .linking import jit
except (ImportError, AttributeError):  # plain numba gives the same kernels, but compiles for twice as long

    def jit(function: Any, options: dict[str, Any], is_entry: bool) -> Any:
        return numba.njit(**options)(function)


lanes_llvm.register()
_kernels: list[Any] = []


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call. It is not inlined, which makes compiling quicker."""
    return cast(Function, _compile(function, is_entry=False, inlined=False))


def inline(function: Function) -> Function:
    """Compile a kernel that is inlined in its callers: vectors stay in registers, and constant arguments are folded."""
    return cast(Function, _compile(function, is_entry=False, inlined=True))


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls. It releases the GIL, and is cached on disk with all that it calls."""
    dispatcher = _compile(function, is_entry=True, inlined=False)
    keep_on_disk(dispatcher)
    return cast(Function, dispatcher)


def _compile(function: Any, is_entry: bool, inlined: bool) -> Any:
    # Without numba's runtime a kernel cannot allocate, and passing an array costs no reference count.
    speedups = {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": not is_entry, "forceinline": inlined}
    known = {name: value for name, value in speedups.items() if hasattr(getattr(cpu, "CPUTargetOptions", None), name)}
    _kernels.append(jit(function, OPTIONS | known, is_entry))
    return _kernels[-1]


def share_ready() -> float:
    """Return the share of the imported kernels that have been compiled, from 0 to 1."""
    return sum(bool(dispatcher.overloads) for dispatcher in _kernels) / max(len(_kernels), 1)


@contextlib.contextmanager
def on_compiling(react: Callable[[], None]) -> Iterator[None]:
    """Call `react` the first time, within this context, that a kernel has to be compiled because it is not cached."""
    with event.install_listener("numba:compile", _Once(react)):
        yield


class _Once(event.Listener):
    def __init__(self, react: Callable[[], None]) -> None:
        self._pending = [react]

    def on_start(self, _: Any) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, _: Any) -> None:
        pass
