"""Writes an object in Praat's long text form."""

import itertools
from collections.abc import Iterable

from .log import LogFile

ENTRIES_AT_ONCE = 10_000


def write_text_file(file: LogFile, object_class: str, *parts: Iterable[str]) -> None:
    """Write the header, and then the parts' entries, each of which is some whole lines."""
    entries = itertools.chain([f'File type = "ooTextFile"\nObject class = "{object_class}"\n\n'], *parts)
    while text := "".join(itertools.islice(entries, ENTRIES_AT_ONCE)):
        file.write(text.encode())
