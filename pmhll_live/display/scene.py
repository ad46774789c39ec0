"""The data that a pause freezes, and the window of time that is shown."""

import copy
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..analysis.voice.range_profile import RangeProfile
from ..config import Config
from ..music import notes
from ..practice.marks import Mark
from ..practice.tune import Tune
from ..tracking.frames import Loops
from .harmonics_view import Harmonics
from .history import KEPT_S, History
from .marks import TuneLine
from .past import PastSound
from .strings_view import Strings
from .tuner import Tuner
from .zoom import Zoom


class Window(NamedTuple):
    end_s: float
    span_s: int
    ahead_s: float  # the part of the span that lies after now, where the tune's coming notes are shown
    is_paused: bool
    cue_s: float  # the time at which the tune is now; the trace ends before it by the voice's delay

    @property
    def start_s(self) -> float:
        return self.end_s - self.span_s


class Scene:
    def __init__(self, config: Config, rate_hz: int) -> None:
        settings = config.settings
        low, high = (notes.midi_key_of(hz, settings.a4_hz) for hz in (settings.fmin_hz, settings.fmax_hz))
        self.target = tuple(min(max(notes.midi_key_of(hz, settings.a4_hz), low), high) for hz in config.target_hz or ())
        self.history, self.zoom = History(settings), Zoom(low, high, self.target)
        self.tuner = Tuner(config)
        self.harmonics, self.sound = Harmonics(config, rate_hz), PastSound(rate_hz, KEPT_S)
        self.range_profile = RangeProfile(settings)
        self.strings, self._range = Strings(config.naming.strings), (low, high)
        self.tune: TuneLine | None = None
        self.loops: Loops | None = None
        self.hnr_db = np.zeros(1)
        self._marks, self.marks_added = deque[Mark](), 0  # from the count, a view knows when to redraw the labels

    def begin(self, tune: Tune, start_s: float) -> None:
        """Show a new round, whose count-in begins at this time."""
        self.tune = TuneLine(tune, *self._range, start_s, self.tune)
        self.zoom.hurry()

    def mark(self, marks: Sequence[Mark], since_s: float) -> None:
        """Replace the marks of the notes that end from `since_s` on. The new ones are in the order of their ends."""
        old = []
        while self._marks and self._marks[-1].end_s >= since_s:
            old.append(self._marks.pop())
        self._marks += marks
        self.marks_added += old[::-1] != marks
        while self._marks and self._marks[0].end_s < self.history.now_s - KEPT_S:
            self._marks.popleft()

    def marks_between(self, start_s: float, end_s: float) -> list[Mark]:
        shown = []
        for note in reversed(self._marks):
            if note.end_s < start_s:
                break
            shown += [note] * (note.start_s < end_s)
        return shown

    def frozen(self) -> "Scene":
        frozen = copy.copy(self)
        frozen.history, frozen.sound, frozen._marks = self.history.frozen(), self.sound.frozen(), self._marks.copy()
        frozen.zoom, frozen.tuner, frozen.harmonics = copy.deepcopy(
            (self.zoom, self.tuner, self.harmonics), {id(self.tuner.naming): self.tuner.naming}
        )
        frozen.range_profile, frozen.strings = copy.deepcopy((self.range_profile, self.strings))
        frozen.tune = copy.copy(self.tune)
        return frozen
