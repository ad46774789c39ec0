"""The notes that sound now, for a synthesiser, which needs each note from its start and not only once it has ended.

They are passed on as a state, not as events. So a consumer that misses a tick is right again at the next, and no note
can hang.
"""

from typing import NamedTuple


class Sounding(NamedTuple):
    serial: int  # unique to each note
    track: int  # the track that the note began on
    key: int
    level_dbfs: float  # the voice's own level at the note's start
    bent_key: float  # its pitch now, as a fractional MIDI key


class Moment(NamedTuple):
    time_s: float  # how much audio had arrived when this was decided
    notes: tuple[Sounding, ...]


class Point(NamedTuple):
    """One pitch at one tick. The fields are the columns of `contours.points_of`."""

    time_s: float
    midi_key: float
    level_dbfs: float
    track: float
