"""Output files: none is overwritten by accident, and none is left half written under its real name."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import RunError, SettingsError
from ..text import reason

STANDARD_OUTPUT = Path("-")


def check_free(outputs: Iterable[Path], inputs: Iterable[Path], overwrite: bool) -> None:
    """Raise SettingsError if an output is a folder, an input, named twice, or exists without `overwrite`."""
    protected, seen = {_identity(path) for path in inputs if os.path.isfile(path)}, set()
    for path in outputs:
        if path == STANDARD_OUTPUT or is_device_or_pipe(path):
            continue
        if os.path.isdir(path):
            raise SettingsError(f"{path} is a folder. Name a file.")
        if _identity(path) in protected:
            raise SettingsError(f"{path} is an input, and is never overwritten. Choose another name.")
        if _identity(path) in seen:
            raise SettingsError(f"{path} is named for two outputs. Give each its own name.")
        if os.path.exists(path) and not overwrite:
            raise SettingsError(f"{path} exists already. Choose another name, or add --overwrite.")
        seen.add(_identity(path))


def is_device_or_pipe(path: Path) -> bool:
    if str(path).startswith(("/dev/std", "/dev/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def cannot_write(path: object, error: OSError) -> RunError:
    return RunError(f"Cannot write {path}: {reason(error)}. Check the folder, its permissions and the free space.")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None


@contextlib.contextmanager
def finished_or_absent(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, which is renamed to `path` on success and removed on failure."""
    if path == STANDARD_OUTPUT or is_device_or_pipe(path):
        yield path
        return
    final = Path(os.path.realpath(path))
    partial = final.with_name(f"{final.name[:60]}.{os.urandom(4).hex()}.part")
    try:
        yield partial
        partial.replace(final)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _identity(path: Path) -> object:
    """Return a value that is equal for any two names of one file."""
    try:
        status = path.stat()
    except OSError:
        return _name(path)
    return (status.st_dev, status.st_ino) if status.st_ino else _name(path)  # some drives have no inodes


def _name(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))
