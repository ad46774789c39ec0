"""The TextGrid export: a tier of the leading voice's voiced stretches, and a tier of the notes."""

import itertools
from collections.abc import Iterable, Iterator

from ..analysis.voice.unbroken import BRIDGED_S
from ..music.naming import NamedNote
from .lead import Lead
from .log import LogFile
from .praat import write_text_file
from .tracked import Origin, Tracked

DECIMALS = 6

Span = tuple[float, float, str]  # a start, an end and a label


class TextGridWriter:
    def __init__(self, file: LogFile, lead: Lead, origin: Origin) -> None:
        self._file, self._lead, self._origin = file, lead, origin

    def add(self, tracked: Tracked) -> None:
        self._lead.add(self._origin.aligned(tracked.rows))

    def finish(self, duration_s: float) -> None:
        end_s = max(duration_s, 10**-DECIMALS)
        header = f"xmin = 0\nxmax = {end_s!r}\ntiers? <exists>\nsize = 2\nitem []:\n"
        tiers = _tier(1, "voiced", self._voiced(), end_s), _tier(2, "notes", self._notes(), end_s)
        write_text_file(self._file, "TextGrid", [header], *tiers)

    def _voiced(self) -> list[Span]:
        half_hop_s, spans = self._origin.settings.hop_ms / 2000, list[Span]()
        for time_s, _ in self._lead:
            goes_on = spans and time_s - half_hop_s <= spans[-1][1] + BRIDGED_S / self._origin.settings.scale
            spans.append((spans.pop()[0] if goes_on else time_s - half_hop_s, time_s + half_hop_s, "voiced"))
        return spans

    def _notes(self) -> Iterator[Span]:
        """Yield a span from each start or end of a note to the next, with the names of all that sound in it."""
        sung, sounding = self._origin.book.notes, dict[int, NamedNote]()
        starts = [(note.start_s, False, index) for index, note in enumerate(sung)]
        ends = [(note.end_s, True, index) for index, note in enumerate(sung)]
        for (time_s, is_end, index), (next_s, _, _) in itertools.pairwise(sorted(starts + ends)):
            if is_end:
                sounding.pop(index, None)
            else:
                sounding[index] = self._origin.naming.nearest(sung[index].centre)
            if sounding:
                yield time_s, next_s, " ".join(note.name for note in sorted(set(sounding.values())))


def _tier(number: int, name: str, spans: Iterable[Span], end_s: float) -> Iterator[str]:
    intervals = list(_without_gaps(spans, end_s))
    yield f'    item [{number}]:\n        class = "IntervalTier"\n        name = "{name}"\n'
    yield f"        xmin = 0\n        xmax = {end_s!r}\n        intervals: size = {len(intervals)}\n"
    for place, (from_s, to_s, label) in enumerate(intervals, 1):
        yield f"        intervals [{place}]:\n            xmin = {from_s!r}\n            xmax = {to_s!r}\n"
        yield f'            text = "{label}"\n'


def _without_gaps(spans: Iterable[Span], end_s: float) -> Iterator[Span]:
    """Yield intervals that fill the time from 0 to `end_s`, as Praat demands. None has a length of 0."""
    now_s = 0.0
    for start_s, stop_s, label in spans:
        from_s, to_s = (min(max(round(time_s, DECIMALS), now_s), end_s) for time_s in (start_s, stop_s))
        if from_s < to_s:
            yield from [(now_s, from_s, "")] * (now_s < from_s) + [(from_s, to_s, label)]
            now_s = to_s
    if now_s < end_s:
        yield now_s, end_s, ""
