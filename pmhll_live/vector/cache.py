"""Caches compiled entry kernels on disk, each in a file named by a hash of its sources, types and compiler.

numba's own cache has numbered files and an index that it writes first. Two starts at once can take the same number,
and one that is stopped between the two writes leaves an old kernel under a new key. Here there is no index, and a
file appears whole or not at all.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import tempfile
import uuid
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize

from . import imports


def keep_on_disk(dispatcher: Any) -> None:
    """Enable the disk cache for a kernel.

    The cache goes into the first usable place: beside the source, the user's cache folder, or a private temporary
    folder. If there is none, the kernel is not cached.
    """
    function = dispatcher.py_func
    # A lambda has no unique name, and a closure depends on more than its source.
    if not function.__qualname__.isidentifier():
        return
    with contextlib.suppress(RuntimeError, OSError):  # no source file, or no folder
        checksum = imports.checksum(Path(function.__code__.co_filename).absolute())
        if not (hasattr(caching, "CompileResultCacheImpl") and hasattr(dispatcher, "_cache")):
            # Fall back on numba's cache, in a new folder after any change.
            with _cache_folder(_private_folder() / checksum):
                dispatcher.enable_caching()
            return
        try:
            dispatcher._cache = _Cache(function, checksum)
        except RuntimeError:
            with _cache_folder(_private_folder()):
                dispatcher._cache = _Cache(function, checksum)


class _Cache:
    """Implements the cache interface that numba's dispatcher expects."""

    def __init__(self, function: Callable[..., Any], checksum: str) -> None:
        self._format = caching.CompileResultCacheImpl(function)
        self.cache_path = self._format.locator.get_cache_path()
        self._name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        self._checksum = checksum

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the cached kernel, or None.

        Unlike numba, skip loading the compiler, which is a third of the start-up.
        """
        try:
            content = self._file(signature, context.codegen()).read_bytes()
            if content[:4] == _seal(content[4:]):  # never run code that was damaged, as by a power cut
                return self._format.rebuild(context, pickle.loads(content[4:]))
        except Exception:  # an unreadable cache is as good as none
            pass
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not self._format.check_cachable(result):
            return
        file, content = self._file(signature, result.codegen), serialize.dumps(self._format.reduce(result))
        draft = file.with_suffix(f".{uuid.uuid4().hex[:8]}.tmp")
        with contextlib.suppress(OSError):  # a full disk costs the next start some time, and nothing else
            file.parent.mkdir(parents=True, exist_ok=True)
            self._remove(keep=self._checksum)
            try:
                draft.write_bytes(_seal(content) + content)
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def flush(self) -> None:
        self._remove(keep=None)

    def _file(self, signature: Any, codegen: Any) -> Path:
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
        options = numba.config.OPT, numba.config.BOUNDSCHECK
        variant = hashlib.sha256(repr((signature, codegen.magic_tuple(), versions, options)).encode()).hexdigest()
        return Path(self.cache_path, f"{self._name}-{self._checksum}-{variant[:16]}.nbc")

    def _remove(self, keep: str | None) -> None:
        """Delete this kernel's cache files, except those whose source checksum is `keep`."""
        for file in Path(self.cache_path).glob(f"{self._name}-*"):
            if not file.name.startswith(f"{self._name}-{keep}-"):
                with contextlib.suppress(OSError):
                    file.unlink()


def _seal(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)


@contextlib.contextmanager
def _cache_folder(folder: Path) -> Iterator[None]:
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        config.CACHE_DIR = before


def _private_folder() -> Path:
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir(), f"pmhll-live-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.lstat().st_uid != user:  # the cache is code: never load another user's
        raise PermissionError(folder)
    return folder
