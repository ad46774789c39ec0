"""The leading voice's stabilized image over time: at each hop, one period of what its loop has averaged."""

import numbers
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import SettingsError
from ..settings import Settings
from ..tracking.frames import Loops, Rows, leading
from ..tracking.stream import Stream
from ..tracking.tracker import checked_settings, in_blocks, whole
from ..vector.lanes import Doubles, Floats

PHASES, MOST_PHASES = 64, 4096


class StabilizedImage(NamedTuple):
    """Each array has a row for each hop. A hop without a pitch has NaN in `f0_hz` and in `image`."""

    time_s: Doubles
    f0_hz: Doubles
    image: Floats  # [hop, phase], on the input's scale


def stabilized_image(
    audio: ArrayLike, rate_hz: float, settings: Settings | None = None, *, phases: int = PHASES, aligned: bool = True
) -> StabilizedImage:
    """Return the stabilized image (Hohmann 2021, equation 4) of the leading voice, at each hop of a whole recording.

    Args:
        audio, rate_hz, settings: As for `track`.
        phases: The number of points at which one period is given, by linear interpolation.
        aligned: Rotate each row to match the one before, so that the image stands still while the waveform does.
            Otherwise a row begins at its loop's strobe point, which drifts, and jumps when another loop takes over.

    Returns:
        A named tuple of `time_s` and `f0_hz`, of shape (hops,), and `image`, of shape (hops, phases).
    """
    if not isinstance(phases, numbers.Integral) or not 2 <= phases <= MOST_PHASES:
        raise SettingsError(f"phases must be a whole number from 2 to {MOST_PHASES}, not {phases!r}.")
    stream = Stream(rate_hz, checked_settings(settings))
    imager = Imager(stream, phases, aligned)

    def feed(frames: Floats) -> None:
        while len(frames):
            room = imager.room
            imager.add(stream.process(frames[:room])[0])
            frames = frames[room:]

    in_blocks(feed, whole(audio), stream, stacklevel=3)
    imager.add(stream.finish()[0])
    return imager.take()


class Imager:
    """Collects the image from a stream, which must be given at most `room` samples before each call of `add`."""

    def __init__(self, stream: Stream, phases: int = PHASES, aligned: bool = True) -> None:
        self._stream, self._aligned, self._cycles = stream, aligned, np.arange(phases) / phases
        self._banks: deque[Loops] = deque()  # as they were at the hops whose rows look-ahead still owes
        self._hops, self._last_row = 0, np.zeros(0)
        self._done: list[tuple[float, float, Doubles]] = []

    @property
    def room(self) -> int:
        return self._stream.samples_to_hop()

    def add(self, rows: Rows) -> None:
        if new_hops := self._stream.hops_done - self._hops:
            self._banks.extend([self._stream.loops()] * new_hops)
            self._hops += new_hops
        for time_s, f0_hz in leading(rows)[["time_s", "f0_hz"]].tolist():
            self._done.append((time_s, f0_hz, self._row(self._banks.popleft(), f0_hz)))

    def restart(self) -> None:
        """Go on from where the stream is, after it has skipped audio for which it owed no rows."""
        self._hops, self._last_row = self._stream.hops_done, np.zeros(0)

    def take(self) -> StabilizedImage:
        """Return the hops that were added since the last call."""
        done, self._done = self._done, []
        time_s, f0_hz, rows = ([hop[field] for hop in done] for field in range(3))
        image = np.array(rows, np.float32).reshape(-1, len(self._cycles))
        return StabilizedImage(np.array(time_s, float), np.array(f0_hz, float), image)

    def _row(self, bank: Loops, f0_hz: float) -> Doubles:
        if np.isnan(f0_hz):
            self._last_row = np.zeros(0)
            return np.full(len(self._cycles), np.nan)
        loop = int(np.argmin(np.abs(bank.fc_hz - f0_hz)))
        samples, period = bank.image(loop), self._stream.scaling.internal_rate_hz / f0_hz
        cycles = np.arange(len(samples)) / max(period, len(samples))
        row = np.interp(self._cycles, cycles, samples, period=1)
        if self._aligned:
            row = self._last_row = np.interp(self._cycles + self._shift(row), cycles, samples, period=1)
        return row

    def _shift(self, row: Doubles) -> float:
        """Return the cycles by which a row lags the one before. The first of a sound gets its peak at a quarter."""
        if not len(self._last_row):
            return int(np.argmax(row)) / len(row) - 0.25
        fine = 16 * len(row)  # whole steps would let the image creep
        return int(np.argmax(np.fft.irfft(np.fft.rfft(row) * np.fft.rfft(self._last_row).conj(), fine))) / fine
