"""Equal-tempered notes. Numbers are MIDI's: A4 is 69, and a fraction is a hundredth of its cents."""

import math
import re

NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
A4_NUMBER = 69
_SPELLING = re.compile(r"([a-g])([#♯b♭]?)([0-9])", re.IGNORECASE)


def number_of(hz: float, a4_hz: float) -> float:
    return A4_NUMBER + 12 * math.log2(hz / a4_hz)


def hz_of(number: float, a4_hz: float) -> float:
    return a4_hz * math.pow(2, (number - A4_NUMBER) / 12)


def name_of(number: int) -> str:
    return f"{NAMES[number % 12]}{number // 12 - 1}"


def nearest(hz: float, a4_hz: float) -> tuple[str, float]:
    """The nearest note's name, and the cents from it."""
    number = number_of(hz, a4_hz)
    return name_of(round(number)), 100 * (number - round(number))


def parse(text: str) -> int | None:
    """The number of a note such as `A#3` or `bb2`; None if this is no note."""
    if not (match := _SPELLING.fullmatch(text)):
        return None
    letter, accidental, octave = match.groups()
    shift = 0 if not accidental else 1 if accidental in "#♯" else -1
    return NAMES.index(letter.upper()) + shift + 12 * (int(octave) + 1)
