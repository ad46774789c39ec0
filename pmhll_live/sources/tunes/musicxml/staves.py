"""Divides a score's part among its singers. A part may have several staves, and a staff two singers."""

import bisect
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from .written import CUE_VOICE, WrittenNote

SINGERS = re.compile(r"\b(?:(?:mezzo.?)?sopran|(?:contr)?alt|t[eé]nor|bariton|bass)[oie]?s?\b", re.I)
CHOIR = re.compile(r"voice|voix|vocal|choir|chor(us|o)?\b|coro|\b(wo)?men\b|^[SATB][ SATB./+&12]*$", re.I)
# Two singers share a staff if this share of its bars have a second voice or chords throughout. Less is a variant for
# another verse, or a choice of notes.
SHARED_BARS = 0.4
MAIN_VOICE_SHARE = 0.25  # the upper singer has the first voice with this share of the fullest voice's notes
FEW_WORDS, FEW_WORDS_SHARE = 20, 0.1  # fewer syllables than both, as a share of the notes, are directions to a player
MOST_STAVES = 16  # of one part

Bars = Sequence[Sequence[WrittenNote]]


def lines_of(name: str, bars: Bars) -> Iterator[tuple[str, Bars, bool]]:
    """Yield a name, the notes in each bar, and whether they are sung: for each singer, or once for an instrument."""
    worded = [bool(note.verses) for notes in bars for note in notes]
    has_words = sum(worded) > min(FEW_WORDS, FEW_WORDS_SHARE * len(worded))
    staves = sorted({note.staff for notes in bars for note in notes})
    is_named_after_singers = name and not SINGERS.sub("", name).strip(" /,&+.12I")  # as a bass clarinet is not
    if not (has_words or CHOIR.search(name) or is_named_after_singers):
        yield name, [[note for note in notes if note.voice != CUE_VOICE] for notes in bars], False
        return
    lines = []
    for staff in staves[:MOST_STAVES]:
        place = f"staff {staff}" * (len(staves) > 1)
        own = [[note for note in notes if note.staff == staff] for notes in bars]
        singers = _singers(own)
        sides = ["upper", "lower"] if len(singers) > 1 else [""]
        lines += [(", ".join(filter(None, [name, place, side])), one) for side, one in zip(sides, singers, strict=True)]
    named = SINGERS.findall(name)
    for index, (label, line) in enumerate(lines):
        yield named[index] if len(named) == len(lines) > 1 else label, line, True


def notes_of_verse(notes: Sequence[WrittenNote], verse: int) -> list[WrittenNote]:
    """Return what one singer sings of a bar in this verse.

    That is her main voice, 0. A note of another voice that has the verse's syllable stands in for those that lack one.
    """
    main = [note for note in notes if not note.voice]
    worded = {note.place for note in main if verse in note.verses}
    variants = {note.place: note for note in notes if note.voice and verse in note.verses and note.place not in worded}
    places = sorted(variants)

    def is_replaced(note: WrittenNote) -> bool:
        last = bisect.bisect(places, note.place) - 1
        return last >= 0 and note.place < places[last] + variants[places[last]].length - 1e-4

    return [note for note in main if note.place in worded or not is_replaced(note)] + list(variants.values())


def _singers(bars: Bars) -> list[Bars]:
    """Return one staff's upper singer, and its lower one if it has two. Each has her own notes as voice 0."""
    counts = Counter(note.voice for notes in bars for note in notes)
    main = min(voice for voice in counts if counts[voice] >= MAIN_VOICE_SHARE * max(counts.values()))
    upper, lower, variants, shared = [], [], [], 0
    for notes in bars:
        first, second = ([note for note in notes if (note.voice == main) == is_main] for is_main in (True, False))
        upper.append(_one_of_each_chord(first, highest=True))
        lower.append(_one_of_each_chord(second or first, highest=False))
        if not any(note.verses for note in lower[-1]):  # the words are printed once for both
            words = {note.place: note.verses for note in upper[-1]}
            lower[-1] = [note._replace(verses=words.get(note.place, {})) for note in lower[-1]]
        variants.append([note._replace(voice=1) for note in _one_of_each_chord(second, highest=True)])
        lengths = [sum(note.length for note in line[-1]) for line in (upper, lower)]
        shared += bool(notes) and (lengths[1] >= 0.75 * lengths[0] if second else len(first) >= 2 * len(upper[-1]))
    if shared >= SHARED_BARS * sum(map(bool, bars)):
        return [upper, lower]
    return [[own + others for own, others in zip(upper, variants, strict=True)]]


def _one_of_each_chord(notes: Sequence[WrittenNote], highest: bool) -> list[WrittenNote]:
    """Return the highest or lowest note at each place, with the words of its whole chord."""
    chords = defaultdict(list)
    for note in notes:
        chords[note.place].append(note)
    line = []
    for chord in chords.values():
        pitched = [note for note in chord if not math.isnan(note.midi_key)] or chord
        note = (max if highest else min)(pitched, key=lambda one: one.midi_key)
        line.append(note._replace(voice=0, verses={n: one for other in chord for n, one in other.verses.items()}))
    return line
