"""Places decoded frames at their container's time stamps, so that the log's times agree with a video's picture.

Silence is added where time stamps leave a gap. No audio is ever removed. A frame's "lead" is its time stamp minus the
duration of the audio decoded before it, so a gap shows as a rise in the lead.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .joining import Audio

JITTER_S = 0.04  # the smallest gap that counts: one video frame. Smaller gaps add up until they pass this
EXACT_JITTER_S = 0.002  # the same where time stamps count samples
OVERLAP_S = 0.25  # the smallest backward step that counts. A smaller one is subtracted from the next gap
CONFIRMING_FRAMES = 32  # a step counts only if this many frames agree on it, so a stray time stamp is ignored
FREE_SILENCE_S = 600  # all gaps together may last this long, plus...
SILENCE_PER_AUDIO = 10  # ...this multiple of the audio before them
SILENCE_VALUES = 1 << 17  # samples in a block of silence, over all channels


class Stamped(NamedTuple):
    audio: Audio
    time_s: float | None


class Timeline:
    def __init__(self, picture_starts_s: float | None, exact: bool = False, starts_at_zero: bool = False) -> None:
        """With `exact` time stamps, much smaller gaps count, even at the end where few frames can confirm them."""
        self._picture_starts_s, self._jitter_s = picture_starts_s, EXACT_JITTER_S if exact else JITTER_S
        self._last_jitter_s = JITTER_S if exact else OVERLAP_S
        # The lead that has been accounted for so far, or None before the first time stamp.
        self._lead_s: float | None = 0.0 if starts_at_zero else None
        self._audio_s = self._silence_s = 0.0
        self._kept, self._closed, self._back = _Tally(), _Tally(), _Tally()

    def placed(self, frames: Iterable[Stamped]) -> Iterator[Audio]:
        waiting, decoded_s = deque[tuple[Audio, float | None]](), 0.0
        for audio, time_s in frames:
            waiting.append((audio, None if time_s is None else time_s - decoded_s))
            decoded_s += len(audio.block) / audio.rate_hz
            if len(waiting) == CONFIRMING_FRAMES:
                yield from self._next(waiting)
        while waiting:
            yield from self._next(waiting)

    def remarks(self) -> Iterator[str]:
        kept, closed, back = self._kept, self._closed, self._back
        if kept.count:
            yield f"has {kept.words('gap')} in its time stamps, read as silence."
        if closed.count:
            yield f"has {closed.words('jump')} in its time stamps, too long to keep. Later times are early by as much."
        if back.count:
            yield f"has {back.words('backward step')} in its time stamps. All was read, so later times are late."

    def _next(self, waiting: deque[tuple[Audio, float | None]]) -> Iterator[Audio]:
        audio, lead_s = waiting[0]
        if lead_s is not None and (self._lead_s is None or not -OVERLAP_S <= lead_s - self._lead_s <= self._jitter_s):
            seconds = self._silence_before([lead_s for _, lead_s in waiting if lead_s is not None])
            self._silence_s += seconds
            yield from silence(seconds, audio)
        self._audio_s += len(audio.block) / audio.rate_hz
        yield waiting.popleft()[0]

    def _silence_before(self, leads_s: list[float]) -> float:
        """Return the seconds of silence to insert before a frame that is out of step, and record the step.

        `leads_s` holds the lead of that frame, and then those of the frames that follow it.
        """
        first = self._lead_s is None
        if self._lead_s is None:
            self._lead_s = leads_s[0]
            if self._picture_starts_s is None or min(leads_s) - self._picture_starts_s <= JITTER_S:
                return 0
            self._lead_s = self._picture_starts_s
        now_s = self._audio_s + self._silence_s
        # Near the end few frames are left to confirm a step, so it must be larger.
        least_s = self._jitter_s if first or len(leads_s) >= CONFIRMING_FRAMES / 4 else self._last_jitter_s
        if (step_s := min(leads_s) - self._lead_s) > least_s:
            self._lead_s += step_s
            if self._silence_s + step_s > FREE_SILENCE_S + SILENCE_PER_AUDIO * self._audio_s:
                self._closed.add(step_s, now_s)
                return 0
            if not first:  # sound that starts after the picture is no fault
                self._kept.add(step_s, now_s)
            return step_s
        if max(leads_s) - self._lead_s < -OVERLAP_S and len(leads_s) > 1:
            self._back.add(self._lead_s - leads_s[0], now_s)
            self._lead_s = leads_s[0]
        return 0


def silence(seconds: float, like: Audio) -> Iterator[Audio]:
    samples, channels = round(seconds * like.rate_hz), like.block.shape[1]
    step = SILENCE_VALUES // channels
    for start in range(0, samples, step):
        yield Audio(np.zeros((min(step, samples - start), channels), np.float32), like.rate_hz)


class _Tally:
    def __init__(self) -> None:
        self.count, self._seconds, self._first_s = 0, 0.0, 0.0

    def add(self, seconds: float, now_s: float) -> None:
        self._first_s = self._first_s if self.count else now_s
        self.count, self._seconds = self.count + 1, self._seconds + seconds

    def words(self, noun: str) -> str:
        if self.count == 1:
            return f"a {noun} of {self._seconds:.2f} s (at {self._first_s:.2f} s)"
        return f"{self.count} {noun}s ({self._seconds:.2f} s in all, the first at {self._first_s:.2f} s)"
