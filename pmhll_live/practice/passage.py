"""Cuts a passage out of a tune, by bars or by times. The notes keep their times, and their numbers in the whole."""

import bisect
import itertools
import re
import reprlib
from collections.abc import Sequence
from dataclasses import replace

from ..errors import SettingsError
from ..text import clock
from .tune import EARLY_S, Tune, TuneNote

_DASH = re.compile(r"\s*(?:[-–—−]|\.\.+|\bto\b)\s*")
_TIME = re.compile(r"(?:([0-9]{1,3}):)?([0-9]{1,4}(?:[.,][0-9]{1,9})?)")
_BAR = re.compile(r"[0-9]{1,5}[a-z]?")
_EXAMPLES = "Write bars as 9-12, or times as 0:04-0:08."


def cut_as_typed(tune: Tune, typed: str) -> Tune:
    """Return the passage that is typed as bars, such as `9-12` or `9`, or as the file's times, such as `0:04-0:08`."""
    ends = _DASH.split(typed.strip().lower())
    if ":" in typed and len(ends) == 2 and all(map(_TIME.fullmatch, ends)):
        start_s, end_s = map(_seconds, ends)
        if end_s <= start_s:
            raise SettingsError(f"The passage {'-'.join(ends)} does not end after it begins. {_EXAMPLES}")
    elif len(ends) <= 2 and all(map(_BAR.fullmatch, ends)):
        start_s, end_s = span_of_bars(tune, ends[0], ends[-1])
    else:
        raise SettingsError(f"The passage {reprlib.repr(typed)} is not FROM-TO. {_EXAMPLES}")
    passage = cut(tune, start_s, end_s, "-".join(ends))
    if not passage.notes:
        first, last = tune.notes[0], tune.notes[-1]
        bars = f", in bars {first.bar}-{last.bar}" * bool(first.bar and last.bar)
        raise SettingsError(f"{tune.name} has no notes in {passage.passage}. Its notes are at {_times(tune)}{bars}.")
    return passage


def span_of_bars(tune: Tune, first: str, last: str) -> tuple[float, float]:
    """Return when the bar `first` begins and `last` ends. Of several ways between them, the first shortest is taken."""
    if not tune.bars:
        raise SettingsError(f"{tune.name} has no bars. Give the passage as times, within {_times(tune)}.")
    whole = [list(halves) for _, halves in itertools.groupby(tune.bars, lambda bar: bar.number)]
    numbers = [halves[0].number.lower() for halves in whole]
    for number in (first, last):
        if number not in numbers:
            lowest, highest = (pick(tune.bars, key=lambda bar: bar.rank).number for pick in (min, max))
            raise SettingsError(f"{tune.name} has no bar {number}. Its bars are {lowest}-{highest}.")
    ways, begin = [], None
    for place, number in enumerate(numbers):
        begin = place if number == first else begin
        if number == last and begin is not None:
            ways.append((place - begin, begin, place))
    if not ways:
        raise SettingsError(f"Bar {last} does not come after bar {first}. Write the passage as {last}-{first}.")
    _, begin, end = min(ways)
    return whole[begin][0].start_s, whole[end][-1].end_s


def cut(tune: Tune, start_s: float, end_s: float, passage: str = "") -> Tune:
    """Return the notes that begin between these times, which may be none, with their bars and all that sounds there."""

    def place(notes: Sequence[TuneNote], time_s: float) -> int:
        return bisect.bisect_left(notes, time_s - EARLY_S, key=lambda note: note.start_s)

    def within(notes: Sequence[TuneNote]) -> list[TuneNote]:
        begun = notes[place(notes, start_s) : place(notes, end_s)]
        return [note._replace(end_s=min(note.end_s, end_s)) for note in begun]

    start_s, end_s, audio = max(start_s, tune.start_s), min(end_s, tune.end_s), tune.audio
    if audio is not None:
        audio = audio[round((start_s - tune.start_s) * tune.rate_hz) :]
        audio = audio[: round(min(max(end_s - start_s, 0) * tune.rate_hz, len(audio)))]
    accompaniment = [
        note._replace(start_s=max(note.start_s, start_s), end_s=min(note.end_s, end_s))
        for note in tune.accompaniment
        if note.end_s > start_s + EARLY_S and note.start_s < end_s - EARLY_S
    ]
    return replace(
        tune,
        notes=within(tune.notes),
        unpitched=within(tune.unpitched),
        accompaniment=accompaniment,
        bars=[bar for bar in tune.bars if bar.end_s > start_s + EARLY_S and bar.start_s < end_s - EARLY_S],
        audio=audio,
        start_s=start_s,
        end_s=end_s,
        passage=passage,
        notes_before=tune.notes_before + place(tune.notes, start_s),
        notes_after=tune.notes_after + len(tune.notes) - place(tune.notes, end_s),
    )


def _seconds(time: str) -> float:
    minutes, _, seconds = time.rpartition(":")
    return 60 * int(minutes or 0) + float(seconds.replace(",", "."))


def _times(tune: Tune) -> str:
    return f"{clock(tune.notes[0].start_s)}-{clock(tune.notes[-1].end_s + 0.999)}"
