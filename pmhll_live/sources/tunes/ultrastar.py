"""Reads a song in the UltraStar format: unversioned, version 1 or version 2."""

import itertools
import math
import os
import re
import reprlib
import statistics
import unicodedata
from collections import defaultdict
from pathlib import Path, PureWindowsPath

from ...errors import SettingsError
from ...practice.tune import PlayedNote, TuneNote
from .piece import Part, Piece
from .words import encoding_of, in_lines, plain, syllables_of

MIDDLE_C = 60  # the MIDI key of pitch 0
HIGHEST_MEDIAN = 36  # a voice above this pitch, C7, was written in MIDI keys, as some editors do
PITCHED = ":*"  # plain and golden notes. Rap, freestyle and unknown kinds have no pitch
VELOCITY = 80
NEWEST_VERSION = 2

_HEADER = re.compile(r"#([^:]*):(.*)")
_NOTE = re.compile(r"([^\s#-])\s*(-?[0-9]{1,9})\s+(-?[0-9]{1,9})\s+(-?[0-9]{1,3})(?:\s(.*))?")
_LINE_END = re.compile(r"-\s*(-?[0-9]{1,9})?(?:\s+(-?[0-9]{1,9}))?\s*")
_VOICE = re.compile(r"P\s*([0-9])\s*")


class _Header(dict[str, str]):
    def __init__(self, lines: list[str], path: Path) -> None:
        found = filter(None, map(_HEADER.match, lines))
        super().__init__({one[1].strip().upper(): one[2].strip() for one in found if one[2].strip()})
        self._path, self.audio = path, self.get("AUDIO") or self.get("MP3", "")

    def number(self, key: str, default: float) -> float:
        text = self.get(key, "").replace(",", ".")
        if text and not re.fullmatch(r"[-+]?([0-9]{1,9}\.?[0-9]*|\.[0-9]+)", text):
            raise SettingsError(f"{self._path}: #{key} is {reprlib.repr(self[key])}, which is no number. Mend it.")
        return float(text) if text else default


def read_ultrastar(data: bytes, path: Path) -> Piece:
    lines, guesses = _lines(data)
    header = _Header(lines, path)
    version = int(found[0]) if (found := re.match(r"[0-9]{1,3}", header.get("VERSION", ""))) else 0
    if version > NEWEST_VERSION:
        raise SettingsError(f"{path} is in version {version} of the UltraStar format. Save it as 1 or 2.")
    if (bpm := header.number("BPM", 0)) <= 0:
        what = "an UltraStar song without a tempo" if header else "plain text, and no UltraStar song"
        raise SettingsError(f"{path} is {what}: it needs a line such as #BPM:300.")
    # Before version 2, the tempo is a quarter of the true one, and the start is in seconds.
    beat_s, gap_s = (60 if version == 2 else 15) / bpm, header.number("GAP", 0) / 1000
    start_s = max(header.number("START", 0) / (1000 if version == 2 else 1), 0)
    end_s = header.number("END", 0) / 1000 or math.inf

    parts = []
    for voice, rows in sorted(_voices(lines, header.get("RELATIVE", "").lower() == "yes", path).items()):
        notes = [
            TuneNote(gap_s + beat * beat_s, gap_s + (beat + max(beats, 1)) * beat_s, pitch, syllable=syllable)
            for (beat, beats, pitch, _), syllable in zip(
                rows, syllables_of([row[3] for row in rows], True), strict=True
            )
        ]
        name = plain(header.get(f"P{voice}") or header.get(f"DUETSINGERP{voice}", ""))
        if part := _part(name, [note for note in notes if start_s <= note.start_s < end_s]):
            parts.append(part)
    title = " - ".join(plain(header[key]) for key in ("ARTIST", "TITLE") if key in header)
    piece = Piece(path, parts, is_melody_guessed=len(parts) > 1, title=title, guesses=guesses, start_s=start_s)
    piece.audio_path = _audio_path(header, path)
    if not piece.audio_path:
        named = plain(header.audio)
        piece.no_audio = f"The song's audio, {named}, is not in its folder." if named else "The song names no audio."
    return piece


def audio_path_of(data: bytes, path: Path) -> Path | None:
    """Return the song's audio file without reading its notes, or None if it has none."""
    return _audio_path(_Header(_lines(data)[0], path), path)


def _lines(data: bytes) -> tuple[list[str], list[str]]:
    """Return the lines before the closing `E`, and what was guessed about their encoding."""
    declared = re.search(rb"#[ \t]*ENCODING[ \t]*:[ \t]*([\w-]{1,20})", data, re.IGNORECASE)
    encoding, guesses = encoding_of(data, declared[1].decode() if declared else "")
    lines = (line.lstrip().lstrip("\ufeff") for line in re.split(r"\r\n?|\n", data.decode(encoding, "replace")))
    return list(itertools.takewhile(lambda line: line.rstrip("\x1a\0 \t\xa0") != "E", lines)), guesses


def _voices(lines: list[str], is_relative: bool, path: Path) -> dict[int, list[tuple[int, int, float, str]]]:
    """Return each voice's notes as (beat, length, pitch, text). A text that begins a line has a line break in front."""
    voices, origins, voice, breaks = defaultdict(list), defaultdict[int, int](int), 1, set()
    for number, line in enumerate(lines, 1):
        if note := _NOTE.fullmatch(line):
            pitch, text = int(note[4]) if note[1] in PITCHED else math.nan, "\n" * (voice in breaks) + (note[5] or "")
            voices[voice].append((origins[voice] + int(note[2]), int(note[3]), pitch, text))
            breaks.discard(voice)
        elif end := _LINE_END.fullmatch(line):
            origins[voice] += int(end[2] or end[1] or 0) * is_relative
            breaks.add(voice)
        elif change := _VOICE.fullmatch(line):
            voice = int(change[1])
        elif line.strip("\x1a\0") and not line.startswith("#"):
            raise SettingsError(
                f"Line {number} of {path} is no UltraStar note: {reprlib.repr(line)}. Write it as in ': 12 4 7 la'."
            )
    return voices


def _part(name: str, notes: list[TuneNote]) -> Part | None:
    """Return a voice as one line in MIDI keys, or None if none of its notes has a pitch."""
    line = sorted({note.start_s: note for note in notes}.values(), key=lambda note: note.start_s)
    if not (pitches := [note.midi_key for note in line if not math.isnan(note.midi_key)]):
        return None
    origin = MIDDLE_C if statistics.median(pitches) <= HIGHEST_MEDIAN else 0
    for index, (note, next_s) in enumerate(zip(line, [one.start_s for one in line[1:]] + [math.inf], strict=True)):
        key = origin + note.midi_key
        key = key if 0 <= key <= 127 else MIDDLE_C + key % 12
        line[index] = note._replace(end_s=min(note.end_s, next_s), midi_key=key)
    played = [PlayedNote(*note[:3], VELOCITY) for note in line if not math.isnan(note.midi_key)]
    return Part(name, in_lines(line), played)


def _audio_path(header: _Header, path: Path) -> Path | None:
    """Return the audio file that the song names, if that is in its folder or below. Case is ignored, as on Windows."""
    name = PureWindowsPath(header.audio)
    if name.anchor:
        return None
    found = path.parent
    for step in name.parts:  # only what a folder lists is followed, so neither `..` nor an address leads anywhere
        try:
            fitting = [entry for entry in os.listdir(found) if _folded(entry) == _folded(step)]
        except OSError:
            return None
        if not fitting:
            return None
        found /= step if step in fitting else fitting[0]
    return found.absolute() if os.path.isfile(found) else None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
