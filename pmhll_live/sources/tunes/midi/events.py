"""Reads a Standard MIDI File's events, as leniently as players do.

mido refuses a whole file for one odd event or a missing byte, and loses the time of events that it does not know.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from ....errors import SettingsError

NOTE_OFF, NOTE_ON, CONTROL, PROGRAM, PRESSURE, BEND = 0x80, 0x90, 0xB0, 0xC0, 0xD0, 0xE0
SYSEX, ESCAPE, META = 0xF0, 0xF7, 0xFF
TEXT, TRACK_NAME, LYRIC, END_OF_TRACK, TEMPO, TIME_SIGNATURE, KEY_SIGNATURE = 1, 3, 5, 0x2F, 0x51, 0x58, 0x59
SYSTEM_SIZES = {0xF1: 1, 0xF2: 2, 0xF3: 1}  # of the data of messages that belong on a cable, but get recorded


class Event(NamedTuple):
    tick: int
    kind: int  # a channel message's status without its channel, or a meta event's type, which is below 0x80
    channel: int
    data: bytes


class MidiFile(NamedTuple):
    tracks: list[list[Event]]
    division: int  # ticks in a quarter note, or SMPTE timing if it is negative
    has_sequences: bool  # type 2: each track is a piece of its own
    damaged: list[int]  # the numbers of the tracks that break off, from 1


def parse(data: bytes, name: str) -> MidiFile:
    """Read the tracks, past any wrapper and any chunks of other kinds."""
    start = data.find(b"MThd")
    if start < 0 or len(data) < start + 14:
        raise SettingsError(f"{name} is a damaged MIDI file, or none: it has no MIDI header. Export it again.")
    kind, count, division = struct.unpack_from(">HHh", data, start + 8)
    if not division or (division < 0 and not division & 0xFF):
        raise SettingsError(f"{name} is a damaged MIDI file: its ticks have no length. Export it again.")
    file, start = MidiFile([], division, kind == 2, []), data.find(b"MTrk", start + 14)
    while start >= 0:
        end = start + 8 + int.from_bytes(data[start + 4 : start + 8])
        following = data.find(b"MTrk", start + 8)
        if end < len(data) and data.startswith(b"MTrk", end):
            following = end
        # The stated size may be wrong either way, so a track is read up to its own end or the next one's start.
        body = data[start + 8 : following if following >= 0 else None]
        file.tracks.append(events := list[Event]())
        try:
            events.extend(_events(body, end - start - 8))
        except ValueError:
            file.damaged.append(len(file.tracks))
        start = following
    if count and not file.tracks:
        raise SettingsError(f"{name} is a damaged MIDI file: it ends before its first track. Export it again.")
    return file


def _events(body: bytes, stated_size: int) -> Iterator[Event]:
    """Yield a track's events, and raise ValueError where it breaks off."""
    at = tick = running = 0

    def take(count: int) -> bytes:
        nonlocal at
        if (at := at + count) > len(body):
            raise ValueError
        return body[at - count : at]

    def number() -> int:
        value = 0
        for _ in range(4):
            value = value << 7 | (byte := take(1)[0]) & 0x7F
            if byte < 0x80:
                return value
        raise ValueError

    while at != stated_size or not at:
        tick += number()
        if (status := take(1)[0]) < 0x80:
            status, at = running, at - 1
        if status == META:
            if (kind := take(1)[0]) == END_OF_TRACK:
                yield Event(tick, kind, 0, b"")
                return
            yield Event(tick, kind & 0x7F, 0, take(number()))
        elif status >= SYSEX:
            take(number() if status in (SYSEX, ESCAPE) else SYSTEM_SIZES.get(status, 0))
        elif status:
            running, kind = status, status & 0xF0
            values = take(1 if kind in (PROGRAM, PRESSURE) else 2)
            yield Event(tick, kind, status & 0x0F, values if values.isascii() else bytes(min(v, 127) for v in values))
        else:
            raise ValueError
