"""What the MIDI file, the MIDI port and OSC share: a note's velocity, and when its key goes down and up."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..analysis.notes.sounding import Sounding

VELOCITY_PER_DB, SOFTEST, LOUDEST = 1.5, 10, 127  # 0 dBFS has the loudest velocity
HIGHEST_KEY = 127


def velocity_of(level_dbfs: float) -> int:
    return int(min(max(LOUDEST + VELOCITY_PER_DB * level_dbfs, SOFTEST), LOUDEST))


class Keys:
    """Remembers which notes a receiver has been told are on."""

    def __init__(self) -> None:
        self.down: dict[int, Sounding] = {}  # by serial

    def change_to(self, notes: "tuple[Sounding, ...]") -> "tuple[list[Sounding], list[Sounding]]":
        """Make `notes` the sounding ones, and return the notes that have ended and those that begin."""
        before, self.down = self.down, {note.serial: note for note in notes if 0 <= note.key <= HIGHEST_KEY}
        ended = [note for serial, note in before.items() if serial not in self.down]
        return ended, [note for serial, note in self.down.items() if serial not in before]
