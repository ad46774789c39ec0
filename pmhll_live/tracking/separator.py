"""The library's face for sound: audio in; the tracked voices, and all the rest, out."""

import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from ..settings import MAINS_HZ, Settings
from ..vector.lanes import Floats
from .constants import STRIDE_MS
from .frames import LATEST_S, ROW, Rows
from .hum.remover import hum_to_remove, new_remover
from .separation.hum import HumFilter
from .separation.voices import Timing, VoiceFilter
from .stream import Stream
from .tracker import checked_settings, in_blocks

WAIT_S = 0.010  # for later audio, unless the rows themselves wait longer
HINDSIGHT_S = 0.15  # the model of the hum knows this long ago best
HUM_UNDER_VOICES_HZ = 3000.0  # the whole band of a buzz would cost more than the voices do
HIGHEST_HZ, BAND = 20_000.0, 0.49  # harmonics are followed up to the limit of hearing, or this share of the rate

_NO_SOUND = np.zeros(0, np.float32)


class Separator:
    """Blocks of audio in, two sounds out: the harmonic part, which is the tracked voices, and the residual.

    Both are mono float32 at the input's rate, begin with its first sample, and add up to the analysed channel. They do
    not depend on how the audio is cut into blocks. With a range that holds only the mains, such as 45 to 65 Hz, the
    harmonic part is its hum.

    Args:
        rate_hz: The audio's sample rate.
        settings: The defaults if None. The hop makes no difference.
    """

    def __init__(self, rate_hz: float, settings: Settings | None = None) -> None:
        self._stream = Stream(rate_hz, dataclasses.replace(checked_settings(settings), hop_ms=STRIDE_MS))
        self.reset()

    def process(self, audio: ArrayLike) -> tuple[Floats, Floats]:
        """The next samples of (harmonic, residual). They trail the input by at most 10 ms, or 200 with look-ahead."""
        return self._settle(in_blocks(self._harmonic, audio, self._stream, stacklevel=3))

    def flush(self) -> tuple[Floats, Floats]:
        """End the stream: return the samples still owed, and reset."""
        if self._voices:
            rows, _ = self._stream.finish()
            sounds = self._settle([self._voices.flush(rows)])
        else:
            sounds = self._settle([self._hum.flush()])
        self.reset()
        return sounds

    def reset(self) -> None:
        """Forget everything, as if newly made."""
        stream, settings, rate_hz = self._stream, self._stream.settings, self._stream.rate_hz
        stream.reset()
        timing = Timing(LATEST_S if stream.late_s else WAIT_S, stream.late_s, stream.delay_s)
        top_hz = min(HIGHEST_HZ, BAND * rate_hz)
        self._owed = [_NO_SOUND]  # the input whose sounds have not been returned yet
        self._voices: VoiceFilter | None = None
        if settings.measures_mains and settings.fmax_hz < 2 * settings.fmin_hz:
            late = int(min(timing.wait_s, HINDSIGHT_S) * rate_hz)
            self._hum = HumFilter(new_remover(_mains_in(settings), rate_hz, top_hz, needs_proof=False, late=late))
        else:
            self._hum = HumFilter(new_remover(hum_to_remove(settings), rate_hz, min(top_hz, HUM_UNDER_VOICES_HZ)))
            self._voices = VoiceFilter(rate_hz, settings, timing, top_hz)

    def _harmonic(self, frames: Floats) -> Floats:
        if not self._voices:
            return self._hum.process(self._track(frames)[0])
        # Hum that the tracker takes out is kept out of the voices too, from the same moment on.
        cleaned, rows = [_NO_SOUND], [np.zeros(0, ROW)]
        while len(frames):
            mono, new_rows = self._track(frames[: self._hum.room])
            self._hum.follow(self._stream.hum_hz)
            cleaned.append(mono - self._hum.process(mono))
            rows.append(new_rows)
            frames = frames[len(mono) :]
        return self._voices.process(np.concatenate(cleaned), np.concatenate(rows, dtype=ROW))

    def _track(self, frames: Floats) -> tuple[Floats, Rows]:
        """The analysed channel, and its rows."""
        rows, _ = self._stream.process(frames)
        self._owed.append(self._stream.mono.copy())
        return self._owed[-1], rows

    def _settle(self, parts: list[Floats]) -> tuple[Floats, Floats]:
        harmonic, mono = np.concatenate(parts), np.concatenate(self._owed)
        self._owed = [mono[len(harmonic) :].copy()]
        return harmonic, mono[: len(harmonic)] - harmonic


def _mains_in(settings: Settings) -> str | int:
    """The one that was named, or that the range leaves; else either."""
    within = [hz for hz in MAINS_HZ if settings.fmin_hz <= hz <= settings.fmax_hz]
    return settings.hum if settings.hum in MAINS_HZ else within[0] if len(within) == 1 else "auto"
