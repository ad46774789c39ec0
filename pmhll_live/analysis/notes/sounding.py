"""What sounds now, for a synthesiser: each note from its beginning on, and not only once it has ended.

It is a state, not a list of events. So whoever misses a tick is right again at the next, and no note can hang.
"""

from typing import NamedTuple


class Sounding(NamedTuple):
    serial: int  # another for each note
    track: int  # that it began on
    key: int
    level_dbfs: float  # its own, at its beginning
    bent_key: float  # its pitch now, on MIDI's scale


class Moment(NamedTuple):
    time_s: float  # of the audio that had come in when this was decided
    notes: tuple[Sounding, ...]


class Point(NamedTuple):
    """A row, as notes see it. The same columns as in `lines`."""

    time_s: float
    midi_key: float
    level_dbfs: float
    track: float
