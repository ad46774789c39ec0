"""The base of synthetic and sampled instruments, which both play a line a note at a time."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..dsp import Signal, smooth
from ..scene import Note, Scene, Sound, line, together

TONGUED_MS = 70  # a wind or a bow stops for so long without breaking its line
SLOWEST_TAKEOVER_MS = 45
LEVEL_MS = 14  # over which two notes' powers are compared


class Played(NamedTuple):
    """One note as an instrument has rendered it, timed from its own start."""

    audio: Signal
    f0_hz: Signal  # by millisecond, as in a `Sound`, for as long as it is held
    onset_ms: int


class Player(ABC):
    scene: Scene
    sustains: bool  # blown or bowed
    shortest_ms: int
    lowest_hz, highest_hz = 0.0, np.inf

    def play_lines(self, lines: list[list[Note]]) -> Sound:
        return together([self.play(notes) for notes in lines or [[]]])

    def play(self, notes: list[Note]) -> Sound:
        audio, label, onsets = np.zeros(self.scene.size), np.zeros(self.scene.length_ms), []
        for note in notes:
            if note.start_ms < self.scene.length_ms - self.shortest_ms:
                played = self._render(note)
                self._add(note.start_ms, played, audio, label)
                onsets.append((note.start_ms + played.onset_ms, note.hz))
        return line(audio, label, onsets)

    @abstractmethod
    def _render(self, note: Note) -> Played: ...

    def _add(self, start: int, played: Played, audio: Signal, label: Signal) -> None:
        per_ms = self.scene.rate_hz // 1000
        ringing = audio[start * per_ms :][: len(played.audio)]
        takeover = 0
        before = np.flatnonzero(label[max(start - TONGUED_MS, 0) : start]) + max(start - TONGUED_MS, 0)
        if self.sustains and len(before):  # within a line, the pitch is that of whichever note is louder
            old, new = (_power(one, per_ms) for one in (ringing, played.audio))
            takeover = max(int(np.argmax(np.append(new > old, True))), played.onset_ms)
            label[before[-1] : start + takeover] = label[before[-1]]
        ringing += played.audio
        label[start + takeover : start + len(played.f0_hz)] = played.f0_hz[takeover:]


def _power(audio: Signal, per_ms: int) -> Signal:
    return smooth(
        (audio[: min(SLOWEST_TAKEOVER_MS, len(audio) // per_ms) * per_ms] ** 2).reshape(-1, per_ms).mean(axis=1),
        LEVEL_MS,
    )
