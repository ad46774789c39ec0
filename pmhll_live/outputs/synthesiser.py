"""Turns notes and their pitch bend into MIDI messages. With several voices, each note has its own channel (MPE)."""

import math
from typing import TYPE_CHECKING

from .keys import Keys, velocity_of

if TYPE_CHECKING:
    from ..analysis.notes.sounding import Moment
    from ..devices.midi import Message

NOTE_OFF, NOTE_ON, CONTROL, BEND = 0x80, 0x90, 0xB0, 0xE0
BEND_RANGE, MPE_ZONE = 0, 6  # registered parameters
BEND_SEMITONES = 12  # what General MIDI 2 asks of every synthesiser
USUAL_BEND_SEMITONES = 2  # General MIDI's range until another is set
UNBENT = 8192
MEMBERS = 8  # channels 2 to 9: two spare for notes that ring on, and not the drums' channel 10
ANNOUNCE_EVERY_S = 2.0  # the settings are sent again this often, in case a synthesiser was connected since


class Synthesiser:
    """Remembers what a synthesiser has been sent, and returns the messages that bring it up to date."""

    def __init__(self, voices: int) -> None:
        self._is_mpe, self._keys = voices > 1, Keys()
        self._used = range(1, MEMBERS + 1) if self._is_mpe else range(1)
        self._free = list(self._used)  # the longest unused first
        self._channels: dict[int, int] = {}  # by serial
        self._bends, self._announced_s = dict.fromkeys(self._used, UNBENT), dict.fromkeys(self._used, -math.inf)
        self._set_up_s = -math.inf

    def play(self, moment: "Moment") -> "list[Message]":
        # A receiver may end its notes when it is told of the zone, so that is repeated only in a rest.
        is_due = not (self._keys.down or moment.notes) and moment.time_s > self._set_up_s + ANNOUNCE_EVERY_S
        messages = self._set_up(moment.time_s) if is_due or math.isinf(self._set_up_s) else []
        ended, begun = self._keys.change_to(moment.notes)
        for note in ended:
            self._free.append(self._channels.pop(note.serial))
            messages.append((NOTE_OFF | self._free[-1], note.key, 0))
        for note in self._keys.down.values():
            is_new = note in begun
            channel = self._channels[note.serial] = self._free.pop(0) if is_new else self._channels[note.serial]
            if is_new and moment.time_s > self._announced_s[channel] + ANNOUNCE_EVERY_S:
                self._announced_s[channel] = moment.time_s
                messages += _parameter(channel, BEND_RANGE, BEND_SEMITONES)
            bend = min(max(round(UNBENT * (1 + (note.bent_key - note.key) / BEND_SEMITONES)), 0), 2 * UNBENT - 1)
            if is_new or bend != self._bends[channel]:
                messages.append(self._bend(channel, bend))
            if is_new:
                messages.append((NOTE_ON | channel, note.key, velocity_of(note.level_dbfs)))
        return messages

    def parting(self) -> "list[Message]":
        """Return the messages that leave the synthesiser fit for the next player: unbent, and with no zone."""
        messages = [(BEND | channel, UNBENT & 0x7F, UNBENT >> 7) for channel in self._used]
        return messages + self._settings(0, USUAL_BEND_SEMITONES)

    def _set_up(self, time_s: float) -> "list[Message]":
        self._set_up_s, self._announced_s = time_s, dict.fromkeys(self._used, time_s)
        return self._settings(MEMBERS, BEND_SEMITONES)

    def _settings(self, members: int, semitones: int) -> "list[Message]":
        """Return the messages for the zone and the bend ranges. The zone comes first, as it resets the ranges to 48."""
        zone = _parameter(0, MPE_ZONE, members) if self._is_mpe else []
        return zone + [message for channel in self._used for message in _parameter(channel, BEND_RANGE, semitones)]

    def _bend(self, channel: int, bend: int) -> "Message":
        self._bends[channel] = bend
        return BEND | channel, bend & 0x7F, bend >> 7


def _parameter(channel: int, number: int, value: int) -> "list[Message]":
    """Return the messages that set a registered parameter and then deselect it, so stray data entry changes nothing.

    The value's fine part (controller 38) is left out. The coarse part zeroes it anyway, and receivers built on JUCE
    would read the two together as 128 times the value.
    """
    steps = (101, 0), (100, number), (6, value), (101, 127), (100, 127)
    return [(CONTROL | channel, controller, data) for controller, data in steps]
