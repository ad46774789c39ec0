"""The analysed channel and its rows in; the tracked voices, and all the rest, out."""

import sys

import numpy as np

from ...settings import MAINS_HZ, Settings
from ...vector.lanes import Floats
from ..constants import STRIDE_MS
from ..frames import LATEST_S, ROW, Rows
from ..hum.remover import hum_to_remove, new_remover
from .hum import HumFilter
from .voices import Timing, VoiceFilter

HOP_MS = STRIDE_MS  # of the rows that it needs
WAIT_S = 0.010  # for later audio, unless the rows themselves wait longer
HINDSIGHT_S = 0.15  # the model of the hum knows this long ago best
HUM_UNDER_VOICES_HZ = 3000.0  # the whole band of a buzz would cost more than the voices do
HIGHEST_HZ, BAND = 20_000.0, 0.49  # harmonics are followed up to the limit of hearing, or this share of the rate

_NO_SOUND = np.zeros(0, np.float32)


class Separation:
    """`late_s` and `delay_s` are those of the stream that makes the rows."""

    def __init__(self, rate_hz: int, settings: Settings, late_s: float, delay_s: float) -> None:
        timing, top_hz = Timing(LATEST_S if late_s else WAIT_S, late_s, delay_s), min(HIGHEST_HZ, BAND * rate_hz)
        self._owed = [_NO_SOUND]  # the input whose sounds have not been returned yet
        self._parts, self._rows = [_NO_SOUND], [np.zeros(0, ROW)]  # since the last `take`
        self._voices: VoiceFilter | None = None
        if settings.measures_mains and settings.fmax_hz < 2 * settings.fmin_hz:
            late = int(min(timing.wait_s, HINDSIGHT_S) * rate_hz)
            self._hum = HumFilter(new_remover(_mains_in(settings), rate_hz, top_hz, needs_proof=False, late=late))
        else:
            self._hum = HumFilter(new_remover(hum_to_remove(settings), rate_hz, min(top_hz, HUM_UNDER_VOICES_HZ)))
            self._voices = VoiceFilter(rate_hz, settings, timing, top_hz)

    @property
    def room(self) -> int:
        """The most samples for the next `add`: hum that the tracker takes out stays out of the voices from then on."""
        return self._hum.room if self._voices else sys.maxsize

    def add(self, mono: Floats, rows: Rows, hum_hz: int | None) -> None:
        """A block that has just been tracked, and the mains that the tracker is taking out."""
        self._rows.append(rows)
        if not len(mono):
            return
        self._owed.append(mono := mono.copy())
        if self._voices:
            self._hum.follow(hum_hz)
            self._parts.append(mono - self._hum.process(mono))
        else:
            self._parts.append(self._hum.process(mono))

    def take(self, last: bool = False) -> tuple[Floats, Floats]:
        """The harmonic part and the residual, as far as they are settled. After the `last` rows, up to the end."""
        harmonic, rows = np.concatenate(self._parts), np.concatenate(self._rows, dtype=ROW)
        del self._parts[1:], self._rows[1:]
        if self._voices:
            harmonic = self._voices.process(harmonic, rows)
        if last:
            harmonic = np.concatenate((harmonic, self._voices.flush(rows[:0]) if self._voices else self._hum.flush()))
        mono = np.concatenate(self._owed)
        self._owed = [mono[len(harmonic) :].copy()]
        return harmonic, mono[: len(harmonic)] - harmonic


def _mains_in(settings: Settings) -> str | int:
    """The one that was named, or that the range leaves; else either."""
    within = [hz for hz in MAINS_HZ if settings.fmin_hz <= hz <= settings.fmax_hz]
    return settings.hum if settings.hum in MAINS_HZ else within[0] if len(within) == 1 else "auto"
