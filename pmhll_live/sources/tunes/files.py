"""Opens a tune's file, and tells its format by its first bytes, or else by its name."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ...errors import RunError, SettingsError
from ...text import reason
from .limits import LARGEST_MIDI, LARGEST_SCORE, LARGEST_ULTRASTAR, too_much
from .midi.reader import read_midi
from .musicxml.reader import read_musicxml
from .piece import Piece
from .ultrastar import audio_path_of, read_ultrastar
from .words import unicode_encoding

KINDS = "Name a MusicXML, MIDI or UltraStar file, or a recording."
HEAD = 4096  # bytes that are enough to tell the format
MACBINARY_HEADER = 128
NO_TUNES = {b"%PDF": "a PDF", b"\x89PNG": "a picture", b"\xff\xd8\xff": "a picture", b"\x0fSIBELIUS": "a Sibelius file"}


class _Format(NamedTuple):
    name: str
    read: Callable[[bytes, Path], Piece]
    largest: int
    suffixes: tuple[str, ...]


MIDI = _Format("a MIDI file", read_midi, LARGEST_MIDI, (".mid", ".midi", ".kar", ".rmi"))
MUSICXML = _Format("a score", read_musicxml, LARGEST_SCORE, (".musicxml", ".mxl", ".xml"))
ULTRASTAR = _Format("a text", read_ultrastar, LARGEST_ULTRASTAR, (".txt",))


def read_piece(path: Path) -> Piece | None:
    """Return what a written tune's file holds, or None if it is in none of their formats and so may be a recording."""
    if not (kind := _format_of(path)):
        return None
    data = _read(path, kind.largest + 1)
    if len(data) > kind.largest:
        raise too_much(path, f"is {kind.name} of over {kind.largest >> 20} MiB")
    return kind.read(data, path)


def files_of(path: Path) -> list[Path]:
    """Return a tune's file, and the audio file that it names. No output may replace them."""
    try:
        audio = audio_path_of(_read(path, LARGEST_ULTRASTAR), path) if _format_of(path) is ULTRASTAR else None
    except (SettingsError, RunError):  # reading the tune will report it
        audio = None
    return [path, audio] if audio else [path]


def _format_of(path: Path) -> _Format | None:
    head = _read(path, HEAD)
    text = head.decode(unicode_encoding(head), "replace").lstrip("\ufeff \t\r\n")
    if b"MThd" in (head[:4], head[MACBINARY_HEADER:][:4]) or head[8:12] == b"RMID":
        return MIDI
    if head.startswith(b"PK\3\4") or re.match(r"<[?!a-zA-Z]", text):
        return MUSICXML
    if re.match(r"#[\w \t]+:", text):
        return ULTRASTAR
    for start, what in NO_TUNES.items():
        if head.startswith(start):
            raise RunError(f"{path} is {what}, from which no notes can be read. {KINDS}")
    return next((kind for kind in (MIDI, MUSICXML, ULTRASTAR) if path.suffix.lower() in kind.suffixes), None)


def _read(path: Path, size: int) -> bytes:
    if not os.path.isfile(path):
        raise SettingsError(f"The tune {path} is {'a folder' if os.path.isdir(path) else 'no file'}. {KINDS}")
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise RunError(f"Cannot read the tune {path}: {reason(error)}.") from None
