"""The notes of a live run's last seconds, for its marks and its verdicts. They are cut as the exports' notes are."""

from ...settings import Settings
from ...tracking.frames import Rows
from .score import Note
from .stage import NoteStage

RECENT_S = 30.0  # longer than any note stays provisional
OVER_S = 0.25  # a note that ended this long ago no longer sounds, and seldom changes


class RecentNotes:
    def __init__(self, settings: Settings, has_onsets: bool) -> None:
        self._stage, self._final = NoteStage(settings, measured=True, has_onsets=has_onsets), list[Note]()
        self.now_s = 0.0

    @property
    def softest_dbfs(self) -> float:
        """The lowest level that is not faint background, given the audio so far."""
        return self._stage.background.softest_dbfs

    def add(self, rows: Rows, activations: Rows, last: bool = False) -> list[Note]:
        """Take whole hops of at most 30 ms, and return the notes that have become final."""
        self.now_s = float(rows["time_s"][-1]) if len(rows) else self.now_s
        final = self._stage.add(rows, activations, last)
        self._final = [note for note in self._final if note.end_s >= self.now_s - RECENT_S] + final
        return final

    def notes(self) -> list[Note]:
        """Return the notes of the last `RECENT_S` in order of their starts, without faint background.

        Those of a phrase that still goes on are provisional, and the last of them may still sound.
        """
        notes, softest_dbfs = self._final + self._stage.provisional(), self.softest_dbfs
        recent = (note for note in notes if note.end_s >= self.now_s - RECENT_S and note.level_dbfs >= softest_dbfs)
        return sorted(recent, key=lambda note: note[:3])
