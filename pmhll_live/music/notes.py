"""Equal-tempered notes. Numbers are MIDI's: A4 is 69, and a fraction is a hundredth of its cents."""

import math
import re

NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
A4_KEY = 69
IN_TUNE_CENTS, OFF_CENTS = 5, 12  # nobody hears the first, and a careful listener the second
INTERVALS = "unison,minor 2nd,major 2nd,minor 3rd,major 3rd,4th,tritone,5th,minor 6th,major 6th,minor 7th,major 7th"
_SPELLING = re.compile(r"([a-g])([#♯b♭]?)([0-9])", re.IGNORECASE)


def midi_key_of(hz: float, a4_hz: float) -> float:
    return A4_KEY + 12 * math.log2(hz / a4_hz)


def hz_of(midi_key: float, a4_hz: float) -> float:
    return a4_hz * math.pow(2, (midi_key - A4_KEY) / 12)


def name_of(midi_key: int) -> str:
    return f"{NAMES[midi_key % 12]}{midi_key // 12 - 1}"


def nearest(hz: float, a4_hz: float) -> tuple[str, float]:
    """The nearest note's name, and the cents from it."""
    midi_key = midi_key_of(hz, a4_hz)
    return name_of(round(midi_key)), 100 * (midi_key - round(midi_key))


def mark(midi_key: int, cents: int) -> str:
    """A note's verdict. The sign tells flat from sharp."""
    return f"{name_of(midi_key)} {cents:+}¢" if cents else f"{name_of(midi_key)} 0¢"


def interval(semitones: float) -> str:
    """Its name, and its cents from the tempered one."""
    octaves, rest = divmod(round(semitones), 12)
    parts = ["octave" if octaves == 1 else f"{octaves} octaves"] * bool(octaves)
    parts += [INTERVALS.split(",")[rest]] * (rest > 0 or not octaves)
    return f"{' + '.join(parts)} {round(100 * (semitones - round(semitones))):+}¢"


def parse(text: str) -> int | None:
    """The number of a note such as `A#3` or `bb2`; None if this is no note."""
    if not (match := _SPELLING.fullmatch(text)):
        return None
    letter, accidental, octave = match.groups()
    shift = 0 if not accidental else 1 if accidental in "#♯" else -1
    return NAMES.index(letter.upper()) + shift + 12 * (int(octave) + 1)
