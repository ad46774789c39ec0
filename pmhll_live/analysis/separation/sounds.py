"""Splits the analysed channel, given its rows, into the harmonic part and the residual."""

import sys
from typing import Self

import numpy as np

from ...settings import Settings
from ...tracking.constants import STRIDE_MS
from ...tracking.frames import LATEST_S, ROW, Rows, delay_and_lateness_s
from ...tracking.hum.filter import HumFilter
from ...tracking.hum.finder import HumFinder, top_hz_at
from ...tracking.hum.remover import hum_to_remove, mains_wanted, new_remover
from ...tracking.stream import Stream
from ...vector.lanes import Floats
from .voices import Timing, VoiceFilter

HOP_MS = STRIDE_MS  # the hop of the rows that the separation needs
WAIT_S = 0.010  # the separation's look-ahead, unless the tracker looks ahead too
# Hum is kept out of the voices up to here; a buzz's whole band would cost more than they do.
HUM_UNDER_VOICES_HZ = 3000.0

_NO_SOUND = np.zeros(0, np.float32)


class Separation:
    """One run's separation. `late_s`, `delay_s` and `first_sample` are the tracking stream's timing and position."""

    def __init__(self, rate_hz: int, settings: Settings, late_s: float, delay_s: float, first_sample: int = 0) -> None:
        timing, top_hz = Timing(LATEST_S if late_s else WAIT_S, late_s, delay_s), top_hz_at(rate_hz)
        self._owed = [_NO_SOUND]  # the input whose sounds have not been returned yet
        self._parts, self._rows = [_NO_SOUND], [np.zeros(0, ROW)]  # since the last `take`
        self._voices: VoiceFilter | None = None
        self.finder: HumFinder | None = None  # used in place of the voices if the range holds only the mains
        if mains := mains_wanted(settings):
            self.finder = HumFinder(mains, rate_hz, top_hz, timing.wait_s)
        else:
            self._hum = HumFilter(new_remover(hum_to_remove(settings), rate_hz, min(top_hz, HUM_UNDER_VOICES_HZ)))
            self._voices = VoiceFilter(rate_hz, settings, timing, top_hz)
        # The filters start on a hop boundary, so after lost audio they may first be fed a little silence.
        self._origin_s = first_sample * 1000 // (HOP_MS * rate_hz) * HOP_MS / 1000
        self._silence = first_sample - round(self._origin_s * rate_hz)
        self.add(np.zeros(self._silence, np.float32), self._rows[0], None)

    @classmethod
    def after(cls, stream: Stream) -> Self:
        """Return the separation for a stream's rows at `HOP_MS`. Like those, it is in the tracker's scaled units."""
        scaling = stream.scaling
        delay_s, late_s = delay_and_lateness_s(scaling.settings)
        return cls(scaling.rate_hz, scaling.settings, late_s, delay_s, stream.samples)

    @property
    def room(self) -> int:
        """The most samples that the next `add` may take, so that a change in the tracker's `hum_hz` applies on time."""
        return self._hum.room if self._voices else sys.maxsize

    def add(self, mono: Floats, rows: Rows, hum_hz: int | None) -> None:
        """Add a tracked block, with its rows and the mains frequency that the tracker is removing."""
        self._rows.append(rows)
        if not len(mono):
            return
        self._owed.append(mono := mono.copy())
        self._parts.append(self.finder.process(mono) if self.finder else self._hum.process(mono, hum_hz))

    def take(self, last: bool = False) -> tuple[Floats, Floats]:
        """Return the harmonic part and the residual as far as they are final, or with `last` up to the input's end."""
        harmonic, rows = np.concatenate(self._parts), np.concatenate(self._rows, dtype=ROW)
        del self._parts[1:], self._rows[1:]
        if self._voices:
            rows["time_s"] -= self._origin_s
            harmonic = self._voices.process(harmonic, rows)
        if last and self._voices:
            harmonic = np.concatenate((harmonic, self._voices.flush(rows[:0])))
        elif last and self.finder:
            harmonic = np.concatenate((harmonic, self.finder.flush()))
        mono = np.concatenate(self._owed)
        self._owed = [mono[len(harmonic) :].copy()]
        start, self._silence = self._silence, max(self._silence - len(harmonic), 0)
        return harmonic[start:], (mono[: len(harmonic)] - harmonic)[start:]
