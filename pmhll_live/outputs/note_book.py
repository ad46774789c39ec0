"""Keeps a recording's notes for the outputs that need them all, and what is made of them against a tune."""

import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..analysis.notes.score import Note
    from ..practice.tune import Tune
    from ..practice.verdicts import Assessment


class NoteBook:
    """Collects a recording's notes. `notes` and `assessment` are cached, so read them only after the last `add`."""

    def __init__(self, tune: "Tune | None") -> None:
        self.tune, self._notes, self._softest_dbfs = tune, list["Note"](), -math.inf

    def add(self, notes: "Sequence[Note]", softest_dbfs: float) -> None:
        self._notes += notes
        self._softest_dbfs = softest_dbfs

    @functools.cached_property
    def notes(self) -> "list[Note]":
        """The notes that are not faint background, in order of their starts. A tune may have divided some."""
        verdicts = self.assessment.verdicts if self.assessment else []
        judged = [verdict.sung for verdict in verdicts if verdict.sung and not verdict.is_tied]
        notes = {(note.start_s, note.midi_key): note for note in (*self._as_cut(), *judged)}
        return sorted(notes.values(), key=lambda note: note[:3])

    @functools.cached_property
    def assessment(self) -> "Assessment | None":
        """What is said of the notes against the tune, or None if there is no tune."""
        if not self.tune:
            return None
        from ..practice.take import assess

        return assess(self._as_cut(), self.tune)

    def _as_cut(self) -> "list[Note]":
        return sorted((note for note in self._notes if note.level_dbfs >= self._softest_dbfs), key=lambda one: one[:3])
