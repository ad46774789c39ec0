"""What synthetic and sampled instruments have in common: they play a line, a note at a time."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from .dsp import Signal, smooth
from .sound import LENGTH_MS, Note, Sound

TONGUED_MS = 70  # a wind or a bow stops for so long without breaking its line
SLOWEST_TAKEOVER_MS = 45
LEVEL_MS = 14  # over which two notes' powers are compared


class Played(NamedTuple):
    """One note, from its start."""

    audio: Signal
    f0_hz: Signal  # by millisecond, as in a `Sound`, for as long as it is held
    onset_ms: int


class Player(ABC):
    sustains: bool  # blown or bowed
    shortest_ms: int

    def play(self, notes: list[Note], rate_hz: int) -> Sound:
        sound = Sound(np.zeros(LENGTH_MS * rate_hz // 1000), np.zeros((LENGTH_MS, 1)))
        for note in notes:
            if note.start_ms < LENGTH_MS - self.shortest_ms:
                self._add(note, self._render(note, rate_hz), sound)
        return sound

    @abstractmethod
    def _render(self, note: Note, rate_hz: int) -> Played: ...

    def _add(self, note: Note, played: Played, sound: Sound) -> None:
        per_ms, start, label = len(sound.audio) // LENGTH_MS, note.start_ms, sound.f0_hz[:, 0]
        ringing = sound.audio[start * per_ms :][: len(played.audio)]
        takeover = 0
        before = np.flatnonzero(label[max(start - TONGUED_MS, 0) : start]) + max(start - TONGUED_MS, 0)
        if self.sustains and len(before):  # within a line, the pitch is that of whichever note is louder
            old, new = (_power(audio, per_ms) for audio in (ringing, played.audio))
            takeover = max(int(np.argmax(np.append(new > old, True))), played.onset_ms)
            label[before[-1] : start + takeover] = label[before[-1]]
        ringing += played.audio
        label[start + takeover : start + len(played.f0_hz)] = played.f0_hz[takeover:]
        sound.onsets.append((start + played.onset_ms, note.hz))


def _power(audio: Signal, per_ms: int) -> Signal:
    return smooth((audio[: SLOWEST_TAKEOVER_MS * per_ms] ** 2).reshape(-1, per_ms).mean(axis=1), LEVEL_MS)
