"""How kernels are compiled and cached."""

import contextlib
import functools
import os
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from . import lanes_llvm

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, and passing an array costs no reference count.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}

lanes_llvm.register()


def kernel(function: Function) -> Function:
    """A function that only other kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function))


def inline(function: Function) -> Function:
    """A kernel that becomes part of its caller: vectors stay in registers, and no large tuple is copied."""
    options = OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))


def entry(function: Function) -> Function:
    """A kernel that Python calls. It releases the GIL, and is kept on disk with all that it calls."""
    dispatcher: Any = numba.njit(no_cfunc_wrapper=True, **OPTIONS)(function)
    cache = _open_cache(function)
    if cache:
        dispatcher._cache = cache
    return cast(Function, dispatcher)


def announce_compiling(announce: Callable[[], None]) -> None:
    """Call this once, should a kernel be missing from the cache."""
    event.register("numba:compile", _Announcer(announce))


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._pending = [announce]

    def on_start(self, _: Any) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, _: Any) -> None:
        pass


class _PackageCache(FunctionCache):
    """numba watches only the entry's own file; after an upgrade it would run stale callees."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return super()._index_key(sig, codegen), _source_checksum()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Without first loading the whole compiler, as numba would: that is a third of the start-up."""
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # an unreadable cache, say after a power cut, is as good as none
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs the next start some time, and nothing else
            super().save_overload(sig, data)


def _open_cache(function: Callable[..., Any]) -> FunctionCache | None:
    """Beside the source, else in the user's cache folder, else in a private temporary one, else nowhere."""
    try:
        return _PackageCache(function)
    except RuntimeError:
        pass
    config: Any = numba.config
    before = config.CACHE_DIR
    try:
        config.CACHE_DIR = str(_private_folder())
        return _PackageCache(function)
    except (RuntimeError, OSError):
        return None
    finally:
        config.CACHE_DIR = before


def _private_folder() -> Path:
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir(), f"pmhll-live-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.lstat().st_uid != user:  # the cache is code: never load another user's
        raise PermissionError(folder)
    return folder


@functools.cache
def _source_checksum() -> int:
    package = Path(__file__).parents[1]
    sources = sorted([*package.glob("vector/*.py"), *package.glob("tracking/**/*.py")])
    return zlib.crc32(b"".join(path.read_bytes() for path in sources))
