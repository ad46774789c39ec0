"""`Separator`, the public class that splits audio into the tracked voices and the residual."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..settings import Settings
from ..tracking.stream import Stream
from ..tracking.tracker import checked_settings, in_blocks
from ..vector.lanes import Floats
from .separation.sounds import HOP_MS, Separation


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
        settings = checked_settings(settings)
        self._stream = Stream(rate_hz, replace(settings, hop_ms=HOP_MS / settings.scale), more_hops_ms=(HOP_MS,))
        self.reset()

    def process(self, audio: ArrayLike) -> tuple[Floats, Floats]:
        """The next samples of (harmonic, residual). They trail the input by at most 10 ms, or 200 with look-ahead."""
        harmonic, residual = zip(*in_blocks(self._separate, audio, self._stream, stacklevel=3), strict=True)
        return np.concatenate(harmonic), np.concatenate(residual)

    def flush(self) -> tuple[Floats, Floats]:
        """End the stream: return the samples still owed, and reset."""
        self._stream.finish()
        self._separation.add(self._stream.mono, self._stream.rows_at(HOP_MS), self._stream.hum_hz)
        sounds = self._separation.take(last=True)
        self.reset()
        return sounds

    def reset(self) -> None:
        """Forget everything, as if newly made."""
        self._stream.reset()
        self._separation = Separation.after(self._stream)

    def _separate(self, frames: Floats) -> tuple[Floats, Floats]:
        while len(frames):
            self._stream.process(frames[: self._separation.room])
            self._separation.add(self._stream.mono, self._stream.rows_at(HOP_MS), self._stream.hum_hz)
            frames = frames[len(self._stream.mono) :]
        return self._separation.take()
