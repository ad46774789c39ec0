"""Output files: none is overwritten by accident, and none is left half written under its real name."""

import contextlib
import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import RunError, SettingsError
from ..text import reason

STANDARD_OUTPUT = Path("-")
_STANDARD_INPUT = Path("-")


def check_free(outputs: Iterable[Path], inputs: Iterable[Path], overwrite: bool, appended: Iterable[Path] = ()) -> None:
    """Raise SettingsError if an output is a folder, an input, named twice, or exists without `overwrite`.

    Files are compared, not names: a link, a detour through "..", or a redirected "-" counts as the file behind it.
    Files that are `appended` to count as outputs that have been named already.
    """
    protected = {_stored(0 if path == _STANDARD_INPUT else path) for path in inputs} - {None}
    named, redirected = {_identity(path) for path in appended}, set[object]()
    for path in outputs:
        if path == STANDARD_OUTPUT or is_device_or_pipe(path):
            identity = _stored(1 if path == STANDARD_OUTPUT else path)
            shown = "Standard output" if path == STANDARD_OUTPUT else path
            if identity in protected:
                raise SettingsError(
                    f"{shown} leads to a file that is an input, and is never written to. Choose another."
                )
            if identity in named:
                raise SettingsError(f"{shown} leads to a file that is named for another output. Give each its own.")
            redirected.add(identity)
            continue
        real, identity = os.path.realpath(path), _identity(path)
        if os.path.isdir(real):
            raise SettingsError(f"{path} is a folder. Name a file.")
        if identity in protected:
            raise SettingsError(f"{path} is an input, and is never overwritten. Choose another name.")
        if identity in named or identity in redirected:
            raise SettingsError(f"{path} is named for two outputs. Give each its own name.")
        if os.path.exists(real) and not overwrite:
            raise SettingsError(f"{path} exists already. Choose another name, or add --overwrite.")
        named.add(identity)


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
    real = Path(os.path.realpath(path))  # where it is written, even if a folder before a ".." is missing
    return _stored(real) or os.path.normcase(real)


def _stored(file: Path | int) -> object:
    """Return a value that is equal for any two names or descriptors of one file or pipe.

    Return None if there is no such file, or if writing to it cannot change what is read, as with a terminal.
    """
    try:
        status = os.stat(file)
    except OSError:
        return None
    if stat.S_ISCHR(status.st_mode) or stat.S_ISSOCK(status.st_mode):
        return None
    if status.st_ino:
        return status.st_dev, status.st_ino
    return None if isinstance(file, int) else os.path.normcase(os.path.realpath(file))  # some drives have no inodes
