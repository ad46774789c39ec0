"""Reads one part of a score as it stands on the page. Places and lengths are in quarter notes, and keys as they sound.

Verovio is not asked for these. It takes a note's length from its drawn shape and not from its duration, and moves a
change of tempo to the start of its bar.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ....practice.tune import Syllable, transposed_fifths
from ..timing import MOST_BEATS, Metre
from ..words import plain

STEPS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
QUARTERS = {"breve": 8, "whole": 4, "half": 2, "quarter": 1, "eighth": 0.5, "16th": 0.25, "32nd": 0.125}
FORTE, USUAL_VELOCITY = 90, 80  # MusicXML gives dynamics in percent of the first
SLOWEST_BPM, FASTEST_BPM = 1, 2000
CUE_VOICE = 10_000  # of small notes with words, which give another verse's rhythm. Other small notes are silent
VERSE_NUMBER = re.compile(r"^(\d+|[IVX]+)\.(\s+|$|(?<=\d\.))")  # printed before a verse's first syllable


class WrittenNote(NamedTuple):
    place: float  # from its bar's start
    length: float
    midi_key: float  # NaN if it is spoken or a drum's
    staff: int
    voice: int
    is_tied: bool  # to the note before
    velocity: int
    fifths: int | None
    verses: dict[int, Syllable]  # by their numbers, from 1


@dataclass
class WrittenBar:
    notes: list[WrittenNote] = field(default_factory=list)
    length: float = 0.0
    metre: Metre = field(default_factory=Metre)
    tempos_bpm: dict[float, float] = field(default_factory=dict)  # quarter notes in a minute, by place


def number(text: str | None, default: float = 0.0) -> float:
    """Return the number in an element or an attribute. Raise ValueError, with the text, if it holds something else."""
    if not (text := (text or "").strip()):
        return default
    if not re.fullmatch(r"[-+]?([0-9]{1,9}\.?[0-9]*|\.[0-9]+)", text.replace(",", ".")):
        raise ValueError(f"'{plain(text)}' stands where a number belongs")
    return float(text.replace(",", "."))


def bars_of(part: Element) -> Iterator[WrittenBar]:
    reader = _Reader()
    return map(reader.bar, part.findall("measure"))


class _Reader:
    """Keeps what holds from one bar to the next."""

    def __init__(self) -> None:
        self._divisions, self._metre, self._velocity = 1.0, Metre(), USUAL_VELOCITY
        self._fifths: int | None = None
        self._transpose = 0.0
        self._from_grace: dict[int, Syllable] = {}  # a grace note is not sung, so the next note takes its syllable

    def bar(self, measure: Element) -> WrittenBar:
        bar, place, onset = WrittenBar(), 0.0, 0.0
        for element in measure:
            length = max(number(element.findtext("duration")), 0) / self._divisions
            if element.tag == "attributes":
                self._attributes(element)
            elif element.tag in ("direction", "sound"):
                self._direction(element, bar, place)
            elif element.tag in ("backup", "forward"):
                place = max(place - length, 0) if element.tag == "backup" else place + length
            elif element.tag == "note" and element.find("grace") is not None:
                self._from_grace |= _verses(element)
            elif element.tag == "note":
                if element.find("chord") is None:
                    onset, place = place, place + length
                if length and element.find("rest") is None:
                    note = self._note(element, round(onset, 6), length)
                    if element.find("cue") is None:
                        bar.notes.append(note)
                    elif note.verses:
                        bar.notes.append(note._replace(voice=CUE_VOICE))
            bar.length = max(bar.length, place)
        bar.metre = self._metre
        return bar

    def _attributes(self, element: Element) -> None:
        if (divisions := number(element.findtext("divisions"))) > 0:
            self._divisions = divisions
        if fifths := element.findtext("key/fifths"):
            self._fifths = round(number(fifths))
        if (transpose := element.find("transpose")) is not None:
            self._transpose = number(transpose.findtext("chromatic")) + 12 * number(transpose.findtext("octave-change"))
        count = sum(map(int, re.findall(r"[0-9]{1,3}", element.findtext("time/beats", ""))))  # it may be as in 3+2
        unit = element.findtext("time/beat-type", "").strip()
        if 0 < count <= MOST_BEATS and re.fullmatch(r"[1-9][0-9]?", unit):
            self._metre = Metre(count, int(unit))

    def _direction(self, element: Element, bar: WrittenBar, place: float) -> None:
        bpm = 0.0
        if (mark := element.find(".//metronome")) is not None:
            count = re.search(r"[0-9]{1,4}(\.[0-9]+)?", mark.findtext("per-minute", ""))
            unit = QUARTERS.get(mark.findtext("beat-unit", "").strip(), 0)
            bpm = float(count[0]) * unit * (1 if mark.find("beat-unit-dot") is None else 1.5) if count else 0
        for sound in element.iter("sound"):
            bpm = number(sound.get("tempo")) or bpm
            if (percent := number(sound.get("dynamics"))) > 0:
                self._velocity = min(max(round(FORTE * percent / 100), 1), 127)
        if SLOWEST_BPM <= bpm <= FASTEST_BPM:
            bar.tempos_bpm[place] = bpm

    def _note(self, element: Element, place: float, length: float) -> WrittenNote:
        key, fifths = math.nan, transposed_fifths(self._fifths, round(self._transpose))
        if (pitch := element.find("pitch")) is not None:
            step = pitch.findtext("step", "").strip().upper()
            key = STEPS.get(step, math.nan) + number(pitch.findtext("alter")) + self._transpose
            key += 12 * (number(pitch.findtext("octave"), 4) + 1)
            if not 0 <= key <= 127:
                raise ValueError("a note has no pitch that could be played")
        verses, self._from_grace = self._from_grace | _verses(element), {}
        if verses and element.findtext("notehead", "").strip() == "x":  # the usual sign for spoken words
            key = math.nan
        is_tied = any(one.get("type") == "stop" for tag in ("tie", "tied") for one in element.iter(tag))
        staff, voice = (_last_number(element.findtext(tag, "")) for tag in ("staff", "voice"))
        return WrittenNote(place, length, key, staff, voice, is_tied, self._velocity, fifths, verses)


def _verses(note: Element) -> dict[int, Syllable]:
    verses = {}
    for lyric in note.findall("lyric"):
        text = "".join(one.text or " " if one.tag == "elision" else one.text or "" for one in _printed(lyric))
        if text := VERSE_NUMBER.sub("", plain(text)).strip("-–_‿⸏ "):
            begins_word = lyric.findtext("syllabic", "").strip() not in ("middle", "end")
            verses[_last_number(lyric.get("number", ""))] = Syllable(text, begins_word)
    return verses


def _printed(lyric: Element) -> list[Element]:
    return [one for one in lyric if one.tag in ("text", "elision")]


def _last_number(name: str) -> int:
    """Return the number of a staff, a voice or a verse, whose name may be as in `part1verse2`."""
    return int(["1", *re.findall(r"[0-9]{1,4}", name)][-1])
