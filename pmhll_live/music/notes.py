"""Equal-tempered notes: their names, and the conversion between hertz and MIDI keys.

A4 is key 69. A key may have a fraction, in which 0.01 is one cent. Kernels compile `midi_key_of` as it stands, so it
must keep to plain arithmetic and `math`.
"""

import math
import re

NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
FLAT_NAMES = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")
C4_KEY, A4_KEY, HIGHEST_KEY = 60, 69, 127
IN_TUNE_CENTS = 5  # nobody hears an error this small
OFF_CENTS = 12  # a careful listener hears an error this large
INTERVALS = "unison,minor 2nd,major 2nd,minor 3rd,major 3rd,4th,tritone,5th,minor 6th,major 6th,minor 7th,major 7th"
_SPELLING = re.compile(r"([a-g])([#♯b♭]?)([0-9])", re.IGNORECASE)


def midi_key_of(hz: float, a4_hz: float) -> float:
    return A4_KEY + 12 * math.log2(hz / a4_hz)


def hz_of(midi_key: float, a4_hz: float) -> float:
    return a4_hz * math.pow(2, (midi_key - A4_KEY) / 12)


def name_of(midi_key: int, has_flats: bool = False) -> str:
    return f"{(FLAT_NAMES if has_flats else NAMES)[midi_key % 12]}{midi_key // 12 - 1}"


def interval(semitones: float) -> str:
    """Return the nearest equal-tempered interval's name, with the deviation from it in cents."""
    octaves, rest = divmod(round(semitones), 12)
    parts = ["octave" if octaves == 1 else f"{octaves} octaves"] * bool(octaves)
    parts += [INTERVALS.split(",")[rest]] * (rest > 0 or not octaves)
    return f"{' + '.join(parts)} {round(100 * (semitones - round(semitones))):+}¢"


def parse(text: str) -> int | None:
    """Return the MIDI key of a note such as `A#3` or `bb2`, or None if the text is no note."""
    if not (match := _SPELLING.fullmatch(text)):
        return None
    letter, accidental, octave = match.groups()
    shift = 0 if not accidental else 1 if accidental in "#♯" else -1
    return NAMES.index(letter.upper()) + shift + 12 * (int(octave) + 1)
