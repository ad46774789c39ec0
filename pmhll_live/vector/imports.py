"""Finds the source files that a kernel may depend on: its own, all that it imports in turn, and this package.

numba's cache checks only the kernel's own file, although functions and constants from the others are compiled in.
"""

import functools
import hashlib
import re
from pathlib import Path

VECTOR = Path(__file__).parent
ROOT = VECTOR.parents[1]  # where absolute imports of this project start
PROJECT = VECTOR.parent.name

# Parsing the files would add a tenth to every start-up. A false match inside a string only adds a dependency.
_IMPORT = re.compile(r"^[ \t]*(?:from +(\.*)([\w.]*) +)?import +(\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def checksum(file: Path) -> str:
    """Return a hash of `file` and all that it depends on. The hash does not depend on where the files are installed."""
    contents = sorted((path.name, _read(path)[0]) for path in reached_from(file))
    return hashlib.sha256(repr(contents).encode()).hexdigest()[:16]


def reached_from(file: Path) -> set[Path]:
    found, waiting = set(), [file, *VECTOR.glob("*.py")]
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting += _read(path)[1]
    return found


@functools.cache
def _read(file: Path) -> tuple[str, list[Path]]:
    """Return a file's hash, and the files that it imports relatively or from this project."""
    source, imported = file.read_bytes(), []
    for dots, module, listed in _IMPORT.findall(re.sub("#.*", "", source.decode(errors="replace"))):
        start, names = file.parents[len(dots) - 1] if dots else ROOT, re.findall(r"[\w.]+", listed)
        for dotted in [module] if dots or module else names:
            if dots or dotted.split(".")[0] == PROJECT:
                imported += _files_of(start.joinpath(*dotted.split(".")), names)
    return hashlib.sha256(source).hexdigest(), imported


def _files_of(module: Path, names: list[str]) -> list[Path]:
    """Return a module's source file. For a package, add those of the imported `names` that are its submodules."""
    if (file := module.with_suffix(".py")).is_file():
        return [file]
    if (file := module / "__init__.py").is_file():
        return [file, *(inner for name in names for inner in _files_of(module / name, []))]
    return []
