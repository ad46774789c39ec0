"""Which source files can have gone into a kernel: its own, all that it imports in turn, and the vector machinery.

numba watches only the first, though callees and constants from the others are compiled in.
"""

import functools
import hashlib
import re
from pathlib import Path

VECTOR = Path(__file__).parent
ROOT = VECTOR.parents[1]  # where absolute imports of this project start
PROJECT = VECTOR.parent.name

# Parsing would add a tenth to every start. A match in a string can only make the answer more careful.
_IMPORT = re.compile(r"^[ \t]*(?:from +(\.*)([\w.]*) +)?import +(\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def checksum(file: Path) -> str:
    """The same wherever the files lie."""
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
    """Its hash, and the files that it imports: relatively, or from this project."""
    source, imported = file.read_bytes(), []
    for dots, module, listed in _IMPORT.findall(re.sub("#.*", "", source.decode(errors="replace"))):
        start, names = file.parents[len(dots) - 1] if dots else ROOT, re.findall(r"[\w.]+", listed)
        for dotted in [module] if dots or module else names:
            if dots or dotted.split(".")[0] == PROJECT:
                imported += _files_of(start.joinpath(*dotted.split(".")), names)
    return hashlib.sha256(source).hexdigest(), imported


def _files_of(module: Path, names: list[str]) -> list[Path]:
    """Names that are imported from a package may be modules."""
    if (file := module.with_suffix(".py")).is_file():
        return [file]
    if (file := module / "__init__.py").is_file():
        return [file, *(inner for name in names for inner in _files_of(module / name, []))]
    return []
