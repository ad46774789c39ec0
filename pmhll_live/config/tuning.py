"""Reads the options that change how pitches are named: strings, temperament, tonic, written pitch and spelling."""

import math
import os
import re
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import SettingsError
from ..music import notes
from ..music.naming import Naming
from ..music.scala import parse_scala
from ..music.strings import MOST_STRINGS, SLACK_SEMITONES, STRINGS, TAUT_SEMITONES
from ..music.temperaments import TEMPERAMENTS, Temperament
from ..text import reason
from .encodings import decode
from .values import plain

TUNING_KEYS = {"strings", "temperament", "tonic", "written", "spelling"}
STRING_KEYS = range(17, 106)  # F0 to A7
STRINGS_WITHIN_HZ = 20, 4000  # the range at which the tracker keeps the pace that suits an instrument
LARGEST_SCALE = 1 << 20


def parse_naming(values: Mapping[str, Any]) -> Naming:
    spelling = _word(values.get("spelling"))
    if "spelling" in values and spelling not in ("sharps", "flats"):
        raise SettingsError(f"spelling must be sharps or flats, not {reprlib.repr(values['spelling'])}.")
    return Naming(
        temperament=_temperament(values),
        tonic_key=_key(values.get("tonic", "C"), "tonic", "A or Eb", lowest=notes.C4_KEY),
        string_keys=_strings(values["strings"]) if "strings" in values else (),
        # Instruments in C to D sound at or just above what is written, and the others below it.
        written_key=_key(values.get("written", "C"), "written", "Bb, Eb or F", lowest=notes.C4_KEY - 9),
        has_flats=spelling == "flats" if spelling else None,
    )


def scale_file(values: Mapping[str, Any]) -> Path | None:
    """Return the path of the Scala file that the values name, if they name one."""
    value = values.get("temperament")
    return Path(os.path.expanduser(value)) if _word(value) and _word(value) not in TEMPERAMENTS and value else None


def strings_range_hz(
    naming: Naming, a4_hz: float, given_hz: tuple[float, float] | None, widens: bool
) -> tuple[float, float]:
    """Return the range in which the strings are tuned. A range that was given must hold them, or else be widened."""
    lowest, highest = naming.notes[0].midi_key, naming.notes[-1].midi_key
    low_hz = max(notes.hz_of(lowest - SLACK_SEMITONES, a4_hz), STRINGS_WITHIN_HZ[0])
    high_hz = min(notes.hz_of(highest + TAUT_SEMITONES, a4_hz), STRINGS_WITHIN_HZ[1])
    if given_hz and widens:
        low_hz, high_hz = min(low_hz, given_hz[0]), max(high_hz, given_hz[1])
    range_hz = given_hz if given_hz and not widens else (low_hz, high_hz)
    for string in naming.strings:
        if not range_hz[0] < (hz := notes.hz_of(string.midi_key, a4_hz)) < range_hz[1]:
            raise SettingsError(
                f"The string {string.name}, at {hz:.1f} Hz, lies outside the range "
                f"{math.floor(range_hz[0])}-{math.ceil(range_hz[1])}. Leave out the range, or that string."
            )
    return range_hz


def _temperament(values: Mapping[str, Any]) -> Temperament:
    value, names = values.get("temperament", "equal"), ", ".join(TEMPERAMENTS)
    if not (path := scale_file(values)):
        if _word(value) not in TEMPERAMENTS:
            raise SettingsError(f"temperament must be a Scala file or one of {names}, not {reprlib.repr(value)}.")
        return TEMPERAMENTS[_word(value)]
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_SCALE + 1)
    except (OSError, ValueError) as error:
        raise SettingsError(
            f"Cannot read the scale {path}: {reason(error)}. Name a Scala file, or one of {names}."
        ) from None
    if len(data) > LARGEST_SCALE:
        raise SettingsError(f"{path} is larger than {LARGEST_SCALE >> 20} MiB, so it is no Scala file.")
    try:
        return parse_scala(decode(data), path.name)
    except ValueError as error:
        raise SettingsError(f"{path}, {error}.") from None


def _strings(value: object) -> tuple[int, ...]:
    names = re.split(r"[\s,;-]+", STRINGS.get(_word(value), _word(value))) if isinstance(value, str) else value
    keys = [notes.parse(_word(name)) for name in names if name != ""] if isinstance(names, list) else []
    if not 0 < len(keys) <= MOST_STRINGS or any(key not in STRING_KEYS for key in keys):
        raise SettingsError(
            f"The strings {reprlib.repr(value)} are not known. Name one of {', '.join(STRINGS)}, "
            "or list notes from F0 to A7 with their octaves, such as D2,A2,D3."
        )
    return tuple(filter(None, keys))


def _key(value: object, name: str, examples: str, lowest: int) -> int:
    """Return the key of a note. One without an octave is taken from the twelve that begin at `lowest`."""
    text = re.sub(r"[ -]?sharp", "#", re.sub(r"[ -]?flat", "b", _word(value)))
    if (midi_key := notes.parse(f"{text}4")) is not None:
        return lowest + (midi_key - lowest) % 12
    if (midi_key := notes.parse(text)) is None:
        raise SettingsError(f"{name} must be a note, such as {examples}, not {reprlib.repr(value)}.")
    return midi_key


def _word(value: object) -> str:
    return plain(value).lower() if isinstance(value, str) else ""
