"""Makes notes of one MIDI track's events, and divides them among its instruments."""

import bisect
import itertools
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from ....practice.tune import PlayedNote
from ..melody import TOGETHER_S
from .events import BEND, CONTROL, NOTE_OFF, NOTE_ON, PROGRAM, Event

DRUMS = 9  # General MIDI's drum channel, counted from 0
DATA_ENTRY, PARAMETER_LOW, PARAMETER_HIGH, OTHER_PARAMETERS = 6, 100, 101, (98, 99)  # controllers
BEND_RANGE, MPE_ZONE = [0, 0], [0, 6]  # registered parameters
USUAL_BEND_SEMITONES, MPE_BEND_SEMITONES = 2, 48
LAST_NOTE_S = 0.5  # the least length of a last note that is never ended
ROTATING_SHARE = 0.8  # one line has a channel for each note if so many notes come alone, on another than the last

Bends = list[tuple[float, float]]  # times, and the semitones from then on


def notes_of(track: Sequence[Event], seconds: Callable[[int], float]) -> dict[int | None, list[PlayedNote]]:
    """Return the notes in order of their starts by channel, without drums. If channels are not instruments, by None."""
    bends, is_mpe = _bends(track, seconds)
    struck, released = defaultdict(list), defaultdict(list)
    for tick, kind, channel, data in track:
        if kind == NOTE_ON and data[1]:
            struck[channel, data[0]].append((seconds(tick), data[1]))
        elif kind in (NOTE_ON, NOTE_OFF):
            released[channel, data[0]].append(seconds(tick))

    onsets_s, channels = defaultdict(list), defaultdict(list)
    for start_s, channel in sorted((start_s, own) for (own, _), ons in struck.items() for start_s, _ in ons):
        onsets_s[channel].append(start_s)
    for (channel, key), ons in struck.items():
        ends_s = _ends_s([start_s for start_s, _ in ons], released[channel, key])
        for (start_s, velocity), end_s in zip(ons, ends_s, strict=True):
            if end_s is None:  # it is never ended, so it lasts until the channel's next note
                after = bisect.bisect(onsets_s[channel], start_s + TOGETHER_S)
                last_s = max(seconds(track[-1].tick), start_s + LAST_NOTE_S)
                end_s = onsets_s[channel][after] if after < len(onsets_s[channel]) else last_s
            if end_s > start_s:
                bent = min(max(key + _bend_of(bends[channel], start_s, end_s), 0), 127)
                channels[channel].append(PlayedNote(start_s, end_s, bent, velocity))

    programs = {event.data for event in track if event.kind == PROGRAM}
    if channels and (is_mpe or (len(programs) <= 1 and _is_rotating(channels))):
        return {None: sorted(itertools.chain(*channels.values()))}
    return {channel: sorted(channels[channel]) for channel in sorted(channels) if channel != DRUMS}


def _ends_s(starts_s: list[float], releases_s: list[float]) -> Iterator[float | None]:
    """Yield the end of each note of one key, or None. A key may be struck again just before it is let go."""
    is_paired = len(starts_s) == len(releases_s) and all(map(float.__le__, starts_s, releases_s))
    for index, start_s in enumerate(starts_s):
        release = index if is_paired else bisect.bisect(releases_s, start_s)
        ends_s = releases_s[release : release + 1]
        yield min(ends_s + starts_s[index + 1 : index + 2]) if ends_s else None


def _bends(track: Sequence[Event], seconds: Callable[[int], float]) -> tuple[dict[int, Bends], bool]:
    """Return each channel's bends, and whether the track announces MIDI Polyphonic Expression."""
    bends: dict[int, Bends] = defaultdict(lambda: [(-1.0, 0.0)])
    parameters: dict[int, list[int]] = defaultdict(lambda: [127, 127])
    ranges, is_mpe = dict[int, int](), False
    for tick, kind, channel, data in track:
        if kind == BEND:
            semitones = ranges.get(channel, MPE_BEND_SEMITONES if is_mpe and channel else USUAL_BEND_SEMITONES)
            bends[channel].append((seconds(tick), semitones * ((data[1] << 7 | data[0]) / 8192 - 1)))
        elif kind == CONTROL:
            control, value = data
            if control in (PARAMETER_HIGH, PARAMETER_LOW):
                parameters[channel][control == PARAMETER_LOW] = value
            elif control in OTHER_PARAMETERS:
                parameters.pop(channel, None)
            elif control == DATA_ENTRY and parameters[channel] == BEND_RANGE:
                ranges[channel] = value
            elif control == DATA_ENTRY and parameters[channel] == MPE_ZONE:
                is_mpe |= value > 0
    return bends, is_mpe


def _bend_of(bends: Bends, start_s: float, end_s: float) -> float:
    """Return a note's bend, in semitones. One that moves is expression, and counts only in whole semitones."""
    if len(bends) == 1:
        return 0
    times_s = (start_s + share * (end_s - start_s) for share in (0.1, 0.3, 0.5, 0.7, 0.9))
    values = [bends[bisect.bisect(bends, time_s, key=lambda bend: bend[0]) - 1][1] for time_s in times_s]
    return round(values[0], 2) if min(values) == max(values) else round(statistics.median(values))


def _is_rotating(channels: dict[int, list[PlayedNote]]) -> bool:
    """Return whether the channels take turns at one line. Two that alternate are more likely a bass and its chords."""
    starts = sorted((note.start_s, channel) for channel, notes in channels.items() for note in notes)
    turns = [b[0] >= a[0] + TOGETHER_S and b[1] != a[1] for a, b in itertools.pairwise(starts)]
    return len(channels) > 2 and sum(turns) >= ROTATING_SHARE * len(turns)
