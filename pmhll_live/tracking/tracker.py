"""The public API. Frequencies are in Hz, times in seconds, and audio is (samples,) or (samples, channels)."""

import dataclasses
import logging
import warnings
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..errors import SettingsError
from ..settings import Settings, check_rate
from ..vector.lanes import Floats
from .frames import Loops, Rows
from .front.samples import as_frames
from .front.scaling import Scaling
from .stream import Stream

_BLOCK = 1 << 18  # samples processed at a time, so that a long array needs little extra memory
TAKEN_FOR_HUM = 'A steady sound on %d Hz or its harmonics was taken out as mains hum. Settings(hum="off") keeps it.'

Result = TypeVar("Result")


class Tracker:
    """Tracks pitches in a stream of audio blocks. The frames do not depend on how the audio is cut into blocks.

    Frames are a NumPy structured array with the log's fields: `time_s`, `track`, `f0_hz`, `hnr_db`,
    `snr_db`, `confidence` and `level_dbfs`. A hop has a row for each pitch, the most salient first.
    A hop without a pitch has one row with track 0, and NaN in all but `time_s` and `level_dbfs`.

    Args:
        rate_hz: The audio's sample rate.
        settings: The tracker's settings, or None for the defaults.
    """

    def __init__(self, rate_hz: float, settings: Settings | None = None) -> None:
        self._stream = Stream(rate_hz, checked_settings(settings))

    def process(self, audio: ArrayLike) -> Rows:
        """Track a block of floats or integers, and return the frames of every hop that it completes.

        With `look_ahead`, a hop's frames are returned up to 145 ms later.
        """
        return _feed(self._stream, audio)[0]

    def flush(self) -> Rows:
        """End the stream: return the frames that look-ahead held back, and reset. A last partial hop gives no frame."""
        rows, _ = self._stream.finish()
        self.reset()
        return rows

    def reset(self) -> None:
        """Forget everything, as if newly made."""
        self._stream.reset()

    @property
    def hum_hz(self) -> int | None:
        """The mains frequency, 50 or 60, if its hum has been removed since the last reset, and otherwise None."""
        return self._stream.last_hum_hz

    def loops(self) -> Loops:
        """Return the bank's present state: `fc_hz`, `hnr_db` and `track` for each loop, and `image(loop)`."""
        return self._stream.loops()


def track(audio: ArrayLike, rate_hz: float, settings: Settings | None = None) -> Rows:
    """Return the frames of a whole recording, as `Tracker` gives them. Log a warning if `hum="auto"` removed hum."""
    tracker = Tracker(rate_hz, settings)
    rows = tracker.process(whole(audio))
    if tracker.hum_hz and checked_settings(settings).hum == "auto":
        logging.getLogger("pmhll_live").warning(TAKEN_FOR_HUM, tracker.hum_hz)
    return np.concatenate((rows, tracker.flush()))


def trace(audio: ArrayLike, rate_hz: float, settings: Settings | None = None) -> Rows:
    """Return the raw state of every loop at every internal sample.

    Returns:
        A structured array of shape (samples, loops) with the fields `time_s`, `loop` (from 1), `fc_hz`,
        `hnr_db`, `strobe` (1 or 0), and `y_p` and `y_m`, the combs' stabilized outputs (equation 4).
    """
    settings = checked_settings(settings)
    check_rate(settings, rate_hz)
    every_sample = dataclasses.replace(settings, hop_ms=1000 / Scaling(int(rate_hz), settings).internal_rate_hz)
    stream = Stream(rate_hz, every_sample, tracks=False, raw=True)
    return _feed(stream, whole(audio))[1].reshape(-1, stream.loop_count)


def checked_settings(settings: Settings | None) -> Settings:
    if settings is not None and not isinstance(settings, Settings):
        raise TypeError(f"settings must be a Settings, such as Settings(voices=1), not {type(settings).__name__}.")
    return settings or Settings()


def whole(audio: ArrayLike) -> ArrayLike:
    shape = np.shape(audio)
    if len(shape) == 2 and 0 < shape[0] < shape[1]:
        raise SettingsError(f"Audio of shape {shape} has more channels than samples. Pass audio.T.")
    return audio


def in_blocks(work: Callable[[Floats], Result], audio: ArrayLike, stream: Stream, stacklevel: int) -> list[Result]:
    """Call `work`, which must feed `stream`, on each block of the audio, and return the results.

    The stream's first bad samples raise a `RuntimeWarning`, with this `stacklevel`.
    """
    frames, clean_so_far = as_frames(audio), not stream.bad_samples
    results = [work(frames[start : start + _BLOCK]) for start in range(0, max(len(frames), 1), _BLOCK)]
    if clean_so_far and stream.bad_samples:
        warnings.warn("NaN, infinite or huge samples were replaced by zeros.", RuntimeWarning, stacklevel=stacklevel)
    return results


def _feed(stream: Stream, audio: ArrayLike) -> tuple[Rows, Rows]:
    results = in_blocks(stream.process, audio, stream, stacklevel=4)
    if len(results) == 1:
        return results[0]
    return np.concatenate([rows for rows, _ in results]), np.concatenate([raw for _, raw in results])
