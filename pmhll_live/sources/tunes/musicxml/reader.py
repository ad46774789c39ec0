"""Makes a piece of a score: plays its bars in their order, and gives each singer's line its verses."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ....errors import SettingsError
from ....practice.tune import Bar, PlayedNote, TuneNote
from ..limits import MOST_BARS, MOST_NOTES_IN_ALL, MOST_PARTS, too_much
from ..melody import likeliest_melody, named_melody, top_line
from ..piece import Part, Piece
from ..timing import TempoMap
from ..words import Cue, goes_with, in_lines, plain, with_words
from .document import EXPORT, score_of
from .form import order_of
from .staves import Bars, lines_of, notes_of_verse
from .written import WrittenBar, WrittenNote, bars_of

USUAL_BPM = 100
GUESSED_TEMPO = f"The score begins without a tempo, so it is taken at {USUAL_BPM} quarter notes a minute."
OSSIA_SHARE = 0.2  # a singer with no more than this share of the fullest part's syllables is an ossia, or an aside
TIE_S = 0.01  # a tie joins notes that are no further apart than this


class _Step(NamedTuple):
    """One bar as it is played."""

    bar: int  # its index on the page
    start: float  # in quarter notes
    round: int  # from 1: it has been played so often


class _Performance(NamedTuple):
    steps: list[_Step]
    tempos: TempoMap
    bars: list[Bar]
    is_tempo_guessed: bool


def read_musicxml(data: bytes, path: Path) -> Piece:
    score, guesses = score_of(data, path)
    elements = score.findall("part")
    count = max((len(part.findall("measure")) for part in elements), default=0)
    if len(elements) > MOST_PARTS or count > MOST_BARS:
        raise too_much(path, f"has over {MOST_PARTS} parts" if count <= MOST_BARS else f"has over {MOST_BARS} bars")
    try:
        written, order = [list(bars_of(part)) for part in elements], order_of(elements, count, path)
    except SettingsError:
        raise
    except ValueError as error:
        raise SettingsError(f"{path} is a damaged score: {error}. {EXPORT}") from None
    if sum(len(bars[index].notes) for bars in written for index in order if index < len(bars)) > MOST_NOTES_IN_ALL:
        raise too_much(path, f"has over {MOST_NOTES_IN_ALL} notes in all")
    longest = max((part.findall("measure") for part in elements), key=len, default=[])
    performance = _perform(written, order, _printed_numbers(longest))

    names = {one.get("id"): _name(one) for one in score.iter("score-part")}
    parts, singers = [], []
    for element, bars in zip(elements, written, strict=True):
        for name, notes, is_sung in lines_of(names.get(element.get("id"), ""), [bar.notes for bar in bars]):
            if (part := _part(name, notes, is_sung, performance)).pitched:
                parts.append(part)
                singers += [part] * is_sung
            if len(parts) > MOST_PARTS:
                raise too_much(path, f"has over {MOST_PARTS} parts")
    title = plain(score.findtext("movement-title") or "") or plain(score.findtext("work/work-title") or "")
    guesses = guesses + [GUESSED_TEMPO] * performance.is_tempo_guessed
    piece = Piece(path, parts, title=title, guesses=guesses, is_score=True)
    if parts:
        _choose_melody(piece, singers)
        _share_words(singers)
    return piece


def _name(score_part: Element) -> str:
    return plain(score_part.findtext("part-name") or "") or plain(score_part.findtext(".//instrument-name") or "")


def _printed_numbers(measures: Sequence[Element]) -> list[str]:
    """Return the bars' numbers. One that is not counted, as the second half of a divided bar, has the last one's."""
    numbers: list[str] = []
    for measure in measures:
        number = plain(measure.get("text") or measure.get("number", ""))
        numbers.append(number if re.fullmatch(r"[0-9]{1,5}[a-zA-Z]?", number) else numbers[-1] if numbers else "0")
    return numbers


def _perform(written: list[list[WrittenBar]], order: list[int], numbers: list[str]) -> _Performance:
    """Give each bar its time. After a jump, the tempo is the one that holds there on the page."""
    page, bpm = [], None
    for column in itertools.zip_longest(*written):
        bars = [bar for bar in column if bar]
        changes = {0.0: bpm} | dict(sorted(change for bar in bars for change in bar.tempos_bpm.items()))
        page.append((max(bar.length for bar in bars) or bars[0].metre.quarters, bars[0].metre, changes))
        bpm = changes[max(changes)]
    # A tempo that stands over the first full bar, or over the first note, is meant for the start too.
    opening_bpm = next((one for *_, changes in page[:2] for one in changes.values() if one), None)

    steps, quarter_s, start, rounds = [], {0.0: 60 / USUAL_BPM}, 0.0, Counter[int]()
    for index in order:
        length, _, changes = page[index]
        rounds[index] += 1
        steps.append(_Step(index, start, rounds[index]))
        quarter_s |= {start + place: 60 / (one or opening_bpm or USUAL_BPM) for place, one in changes.items()}
        start += length
    tempos, played = TempoMap(quarter_s), []
    for index, start, _ in steps:
        length, metre, _ = page[index]
        is_pickup = length < metre.quarters and (not index or page[index - 1][0] + length <= metre.quarters + 1e-6)
        played.append(tempos.bar(numbers[index], start, start + length, metre, is_pickup))
    return _Performance(steps, tempos, played, opening_bpm is None)


def _part(name: str, bars: Bars, is_sung: bool, performance: _Performance) -> Part:
    notes = _tied(_timed(bars, is_sung, performance))
    played = [PlayedNote(*note[:3], velocity) for note, velocity in notes if not math.isnan(note.midi_key)]
    if is_sung:
        line = list({note.start_s: note for note, _ in notes}.values())
        ends_s = [note.start_s for note in line[1:]] + [math.inf]
        line = [note._replace(end_s=min(note.end_s, end_s)) for note, end_s in zip(line, ends_s, strict=False)]
    else:
        fifths = {note.start_s: note.fifths for note, _ in notes}
        line = [note._replace(fifths=fifths[note.start_s]) for note in top_line(played)]
    return Part(name, in_lines(line), played, performance.bars)


def _timed(bars: Bars, is_sung: bool, performance: _Performance) -> Iterator[tuple[TuneNote, WrittenNote]]:
    """Yield the notes in the order in which they are played, each with the syllable of its round's verse."""
    verses = [{verse for note in notes for verse in note.verses} for notes in bars]
    for index, start, round_ in (step for step in performance.steps if step.bar < len(bars)):
        # A refrain has one line of words for all rounds. But a bar within a verse may just lack a syllable of its own.
        is_within = 0 < index < len(bars) - 1 and round_ in verses[index - 1] & verses[index + 1]
        verse = round_ if round_ in verses[index] or is_within else min(verses[index], default=1)
        for note in sorted(notes_of_verse(bars[index], verse) if is_sung else bars[index], key=lambda one: one.place):
            start_s, end_s = (performance.tempos.seconds(start + note.place + along) for along in (0, note.length))
            yield TuneNote(start_s, end_s, note.midi_key, "", note.verses.get(verse), note.fifths), note


def _tied(notes: Iterator[tuple[TuneNote, WrittenNote]]) -> list[tuple[TuneNote, int]]:
    """Return the notes with their velocities, tied ones as one. A syllable of this verse breaks a tie."""
    joined: list[tuple[TuneNote, int]] = []
    latest: dict[float, int] = {}  # the index of each key's last note
    for note, written in notes:
        index = latest.get(note.midi_key) if written.is_tied and not note.syllable else None
        if index is not None and abs(joined[index][0].end_s - note.start_s) < TIE_S:
            joined[index] = joined[index][0]._replace(end_s=note.end_s), joined[index][1]
        else:
            latest[note.midi_key] = len(joined)
            joined.append((note, written.velocity))
    return joined


def _cues(part: Part) -> list[Cue]:
    return [Cue(note.start_s, note.syllable) for note in part.line if note.syllable]


def _choose_melody(piece: Piece, singers: list[Part]) -> None:
    """Choose the part that is called the melody, or the first singer with words, or else what is most like a melody."""
    named, most = named_melody(piece.parts), max((len(_cues(part)) for part in singers), default=0)
    first = next((part for part in singers if len(_cues(part)) > OSSIA_SHARE * most), None)
    if named is not None:
        piece.melody = named
    elif first:
        piece.melody, piece.is_melody_guessed = piece.parts.index(first), len(singers) > 1
    else:
        piece.melody, piece.is_melody_guessed = likeliest_melody(piece.parts, [[]] * len(piece.parts)), True


def _share_words(singers: list[Part]) -> None:
    """Give the words to singers who have none, and move with them. A hymn prints them once for all four."""
    cues = max(map(_cues, singers), key=len, default=[])
    for part in singers:
        if not _cues(part) and goes_with(part.line, cues):
            part.line = with_words(part.line, cues)
