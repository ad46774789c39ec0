"""Turns a file's bytes into text, and its syllables into words and lines under the notes."""

import bisect
import codecs
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ...practice.tune import Syllable, TuneNote
from .limits import LONGEST_TEXT

# Older encodings that tunes are found in. Among all there are, a few words would too often fit a rare one.
OLDER_ENCODINGS = "cp1252", "cp1250", "cp1251", "koi8-r", "cp1253", "cp1255", "cp932", "gb18030", "cp949", "big5hkscs"
GUESSED_ENCODING = "The file does not say how its text is encoded, so it was read as {}."
JOINERS = "\u200c\u200d"  # invisible, but Persian and Indic words need them

ON_THE_NOTE_S = 0.08  # a syllable this close to a note's start begins with it
BREATH_S = 0.3  # where a file marks no lines, a rest of this length begins one
FEWEST_IN_A_LINE, MOST_IN_A_LINE = 4, 16  # syllables, in such a line
# A part without words sings another's if this share of the syllables begin with its notes, and of its notes with them.
SHARED_SYLLABLES, SHARED_NOTES = 0.8, 0.5


class Cue(NamedTuple):
    """A syllable at its time, before it is known which note it belongs to."""

    time_s: float
    syllable: Syllable


def unicode_encoding(data: bytes) -> str:
    """Return the Unicode encoding that a text file's first bytes show. The text must begin with ASCII."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return "utf-8-sig" if 0 not in data[:2] else "utf-16-le" if data[0] else "utf-16-be"


def encoding_of(data: bytes, declared: str = "") -> tuple[str, list[str]]:
    """Return the encoding of some text, and a sentence to say so if it is a guess.

    UTF-8 comes before what is declared, since editors change the encoding and leave the declaration.
    """
    for encoding in unicode_encoding(data), declared:
        try:
            data.decode(encoding)
        except (ValueError, LookupError):
            continue
        return encoding, []
    import chardet

    telling = b" ".join(line for line in re.split(rb"[<>\r\n]", data[: 1 << 20]) if not line.isascii())
    encoding = chardet.detect(telling, include_encodings=OLDER_ENCODINGS)["encoding"] or OLDER_ENCODINGS[0]
    return encoding, [GUESSED_ENCODING.format(encoding)]


def plain(text: str) -> str:
    """Return text from a file as one short line, without control codes, direction marks or a font's private signs."""
    kept = (c for c in text[: 10 * LONGEST_TEXT] if c.isspace() or c in JOINERS or unicodedata.category(c)[0] != "C")
    return " ".join(unicodedata.normalize("NFC", "".join(kept)).split())[:LONGEST_TEXT]


def syllables_of(texts: Sequence[str], has_spaces: bool = False) -> list[Syllable | None]:
    """Return the syllable in each of a karaoke file's texts, or None if it has none.

    A line's end is a line break, and its start a slash. Words are divided by spaces, or, in a file that has none, end
    wherever no hyphen joins them.
    """
    has_spaces |= 10 * sum(text != text.strip(" ") for text in texts) > len(texts)
    syllables: list[Syllable | None] = []
    is_new_word = is_new_line = True
    for text in texts:
        is_new_line |= text.lstrip(" ").startswith(("/", "\\", "\r", "\n"))
        is_new_word |= text[:1].isspace()
        if own := plain(text).strip("/\\-~_ "):
            syllables.append(Syllable(own, is_new_line or (is_new_word and not text.startswith("-")), is_new_line))
            is_new_word, is_new_line = not has_spaces and not text.endswith("-"), False
        else:
            syllables.append(None)
        is_new_word |= text[-1:].isspace() and not plain(text).endswith("-")
        is_new_line |= text.rstrip(" ").endswith(("\r", "\n"))
    return syllables


def fit(line: Sequence[TuneNote], cues: Sequence[Cue]) -> tuple[float, float]:
    """Return the share of the syllables that begin with one of the notes, and the share of the notes that have one."""
    starts_s = [note.start_s for note in line]
    met = {index for cue in cues if (index := _note_at(starts_s, cue.time_s)) is not None}
    return len(met) / max(len(cues), 1), len(met) / len(line)


def goes_with(line: Sequence[TuneNote], cues: Sequence[Cue]) -> bool:
    """Return whether a part moves so closely with these syllables that it must be singing them too."""
    of_syllables, of_notes = fit(line, cues)
    return of_syllables >= SHARED_SYLLABLES and of_notes >= SHARED_NOTES


def with_words(line: Sequence[TuneNote], cues: Sequence[Cue]) -> list[TuneNote]:
    """Return the notes with the syllables. One within a note joins that note's, and one in a long rest is lost."""
    notes, starts_s = list(line), [note.start_s for note in line]
    for time_s, syllable in cues:
        index = _note_at(starts_s, time_s)
        if index is None:
            index = bisect.bisect_left(notes, time_s, key=lambda note: note.end_s)
            if index == len(notes) or starts_s[index] > time_s + BREATH_S:
                continue
        if first := notes[index].syllable:
            syllable = first._replace(text=(first.text + " " * syllable.begins_word + syllable.text)[:LONGEST_TEXT])
        notes[index] = notes[index]._replace(syllable=syllable)
    return in_lines(notes)


def in_lines(line: Sequence[TuneNote]) -> list[TuneNote]:
    """Return the notes with their words in lines. If none are marked, lines begin after rests and punctuation."""
    notes = list(line)
    if sum(note.syllable.begins_line for note in notes if note.syllable) > 1:
        return notes
    count, last = 0, ""
    for index, note in enumerate(notes):
        if syllable := note.syllable:
            is_pause = note.start_s - notes[index - 1].end_s >= BREATH_S or last.endswith(tuple(".,;:!?"))
            is_due = count >= (FEWEST_IN_A_LINE if is_pause else MOST_IN_A_LINE)
            if not last or (syllable.begins_word and is_due):
                notes[index], count = note._replace(syllable=Syllable(syllable.text, True, True)), 0
            count, last = count + 1, syllable.text
    return notes


def _note_at(starts_s: Sequence[float], time_s: float) -> int | None:
    after = bisect.bisect_left(starts_s, time_s)
    nearest = min(max(after - 1, 0), min(after, len(starts_s) - 1), key=lambda index: abs(starts_s[index] - time_s))
    return nearest if abs(starts_s[nearest] - time_s) <= ON_THE_NOTE_S else None
