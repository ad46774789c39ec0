"""What of each recording is measured: a stretch of time (`--time`), and a tier's intervals (`--tier`)."""

import math
import re
import reprlib
from dataclasses import dataclass

from ..errors import SettingsError

_TIME = r"((?:\d{1,6}:){0,2}(?:\d{1,9}(?:[.,]\d*)?|\.\d+))\s*s?"
_STRETCH = re.compile(rf"\s*{_TIME}\s*(?:[-–—−]|to)\s*(?:{_TIME})?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Selection:
    start_s: float = 0.0
    end_s: float = math.inf
    tier: str | None = None  # a number or a name


EVERYTHING = Selection()


def parse_selection(time: str | None, tier: str | None) -> Selection:
    """Parse the two options as they were typed. A stretch without an end runs to the recording's."""
    if time is None:
        return Selection(tier=tier)
    if not (match := _STRETCH.fullmatch(time)):
        raise SettingsError(f"--time {reprlib.repr(time)} is not FROM-TO. Write it as 2.5-7, or 1:05-1:20.")
    start_s, end_s = _seconds(match[1]), _seconds(match[2]) if match[2] else math.inf
    if end_s <= start_s:
        raise SettingsError(f"--time {time.strip()} does not end after it starts. Give the earlier time first.")
    return Selection(start_s, end_s, tier)


def _seconds(text: str) -> float:
    parts = [float(part) for part in text.replace(",", ".").split(":")]
    if any(part >= 60 for part in parts[1:]):
        raise SettingsError(f"{text} is no time. Write seconds, as in 75.5, or minutes and seconds, as in 1:15.5.")
    return sum(part * 60.0**place for place, part in enumerate(reversed(parts)))
