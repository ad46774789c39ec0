"""Reads numbers, pitches and ranges as people type them."""

import re
import reprlib
import unicodedata
from typing import Any

from ..errors import SettingsError
from ..music import notes
from ..settings import ANY_HZ, MOST_OCTAVES, ordered_range

WIDEST_ADVISED = 20  # the ratio of a range's ends

_BETWEEN = re.compile(r"\s*(?:[-–—−‐‑:]|\.\.+|\bto\b)\s*|\s+(?![\sk]*hz)", re.IGNORECASE)  # noqa: RUF001
_HERTZ = re.compile(r"([0-9]{1,9}(?:\.[0-9]*|,[0-9]{1,2})?)\s*(k|khz|hz)?", re.IGNORECASE)


def parse_range(value: object, a4_hz: float, name: str) -> tuple[float, float]:
    low, high = parse_ends(value, a4_hz, name, "80-400 or E2-C6")
    lowest, highest = ANY_HZ
    if not (lowest <= low <= highest and lowest <= high <= highest):
        low_hz, high_hz = sorted((low, high))
        bottom = min(max(low_hz if low_hz >= lowest else high_hz / WIDEST_ADVISED, lowest), highest / 2)
        top = min(max(high_hz, 2 * bottom), highest, WIDEST_ADVISED * bottom)
        raise SettingsError(
            f"The {name} {low:g}-{high:g} is not within {lowest:g} to {highest:g} Hz. Use {bottom:g}-{top:g}."
        )
    if low > high * 2**MOST_OCTAVES:
        raise SettingsError(
            f"The {name} {low:g}-{high:g} is reversed, and very wide. Use {low / WIDEST_ADVISED:g}-{low:g}."
        )
    return ordered_range(low, high, name)


def parse_ends(value: object, a4_hz: float, name: str, examples: str) -> tuple[float, float]:
    ends = _BETWEEN.split(plain(value)) if isinstance(value, str) else value
    if not isinstance(ends, list) or len(ends) != 2 or "" in ends:
        raise SettingsError(f"The {name} {reprlib.repr(value)} is not LO-HI. Write it as {examples}.")
    return parse_pitch(ends[0], a4_hz), parse_pitch(ends[1], a4_hz)


def parse_pitch(value: object, a4_hz: float) -> float:
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e9:
        return float(value)
    if isinstance(value, str):
        if match := _HERTZ.fullmatch(plain(value)):
            return float(match[1].replace(",", ".")) * (1000 if (match[2] or "").lower().startswith("k") else 1)
        if (midi_key := notes.parse(plain(value))) is not None:
            return notes.hz_of(midi_key, a4_hz)
    raise SettingsError(f"{reprlib.repr(value)} is no pitch. Write Hz or a note, such as 110, A2 or Bb3.")


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip()


def parse_number(value: Any) -> Any:
    """Convert a quoted number to a float, and return any other value unchanged."""
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", value.strip()):
        return float(value)
    return value
