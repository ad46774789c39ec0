"""Joins the mixer, the resampler and the engine into one stream, with the clock that ties rows to input samples."""

import math

import numpy as np

from ..errors import SettingsError
from ..settings import Settings, check_channels, check_rate
from ..vector.lanes import Floats
from ..vector.pinned import Pinned
from ..vector.snapshot import Snapshot
from .engine import advance
from .frames import ONSET_ROW, RAW_ROW, ROW, Loops, Rows, delay_and_lateness_s
from .front.mixer import Mixer
from .front.resampler import Resampler
from .front.samples import repaired
from .front.scaling import Scaling
from .hum.remover import CHOSEN, LAST_CHOSEN, mains_hz
from .loops.bank import HNR, PERIOD, stabilized_images
from .state import END, HOP_NS, LAST_HOP, OWED_HOP, WRITTEN, Fitting, new_engine, past_needed, start_at, tick_samples
from .tracks.state import LAST_TRACK_ID, REPORTED

_NO_ROWS, _NO_RAW_ROWS, _NO_ONSETS = (np.zeros(0, kind) for kind in (ROW, RAW_ROW, ONSET_ROW))


class Stream:
    """Makes rows of tracks, raw rows of loops, or both, in true seconds and hertz.

    `more_hops_ms`, in whole strides, asks for further rows. Those and the onsets stay in the units of `scaling`.
    """

    _first_new: int  # the index of the first new sample in the next signal

    def __init__(
        self,
        rate_hz: float,
        settings: Settings,
        *,
        tracks: bool = True,
        raw: bool = False,
        onsets: bool = False,
        more_hops_ms: tuple[float, ...] = (),
        fitting: Fitting | None = None,
    ) -> None:
        check_rate(settings, rate_hz)
        if rate_hz != int(rate_hz):
            raise SettingsError(f"The sample rate must be a whole number of Hz. Use {round(rate_hz)}.")
        self.rate_hz, self.settings = int(rate_hz), settings
        self.scaling = Scaling(self.rate_hz, settings)
        self._rate_hz, settings = self.scaling.rate_hz, self.scaling.settings  # all that follows knows only these
        self._tracks, self._raw, self._onsets = tracks, raw, onsets and settings.look_ahead
        self._hops_ms = tuple(dict.fromkeys((settings.hop_ms, *more_hops_ms)))
        engine = new_engine(self._rate_hz, settings, self._hops_ms, tracks, raw, fitting)
        # A row describes the sound `delay_s` before its `time_s`, and is made at most `late_s` after it.
        self.delay_s, self.late_s = (seconds / self.scaling.factor for seconds in delay_and_lateness_s(settings))
        self._engine, self._as_new = Pinned(engine), Snapshot(engine)
        self._hops_ns: list[int] = engine.hops[:, HOP_NS].tolist()
        self._past = past_needed(engine) + tick_samples(settings)
        self._resampler = Resampler(self._rate_hz, settings, self._past)
        self.reset()

    def reset(self) -> None:
        """Forget everything, as if newly made."""
        self.samples = 0  # that have come in, or been lost
        self.bad_samples = 0
        self.peak = 0.0  # of the last block
        self.mono = np.zeros(0, np.float32)  # the last block, as the one channel that is analysed
        self.onsets = _NO_ONSETS  # that the last block has led to, if the stream was made for them
        self._rows = np.zeros((len(self._hops_ms), 0), ROW)
        self._before_gap = _NO_ROWS  # that were owed when audio was lost
        self._channels: int | None = None
        self._hum_before_gap_hz: int | None = None
        self._start(last_track_id=0)

    def process(self, frames: Floats, last: bool = False) -> tuple[Rows, Rows]:
        """Take a block of [sample, channel]. Return the rows and raw rows of every hop that it completes or decides."""
        block = self.mono = self._mono(frames)
        if last and self.late_s:  # what follows the end is silence
            end = (self.samples + len(frames)) * self.scaling.settings.internal_rate_hz // self._rate_hz
            self._engine.value.clock[END] = end
            block = np.pad(block, (0, math.ceil(self.late_s * self.rate_hz) + 1))
        signal = self._resampler.process(block, last)
        self.samples += len(frames)
        rows, raw_rows = self._advance(block, signal)
        if self.scaling.factor != 1:
            rows, raw_rows = self.scaling.restored(rows, "f0_hz"), self.scaling.restored(raw_rows, "fc_hz")
        if len(self._before_gap):
            rows, self._before_gap = np.concatenate((self._before_gap, rows)), _NO_ROWS
        return rows, raw_rows

    def rows_at(self, hop_ms: float) -> Rows:
        """Return the last block's rows at any length of hop that the stream was made for."""
        series = self._hops_ms.index(hop_ms)
        return self._rows[series, : self._engine.value.hops[series, WRITTEN]]

    def finish(self) -> tuple[Rows, Rows]:
        """End the audio, and return what is still owed."""
        return self.process(np.zeros((0, 1), np.float32), last=True)

    def load_engine(self) -> None:
        """Load or compile the largest kernel, and no other. The stream must be new."""
        self._advance(np.zeros(0, np.float32), np.zeros(self._first_new, np.float32))

    def skip(self, samples: int) -> None:
        """Account for lost audio. The clock, the track ids and the mix of channels go on, and the rest starts anew."""
        if self.late_s:
            self._before_gap = self.finish()[0]
        self.samples += samples
        self._hum_before_gap_hz = self.last_hum_hz
        self._start(int(self._engine.value.tracks.counts[LAST_TRACK_ID]))

    def loops(self) -> Loops:
        bank, tracks = self._engine.value.bank, self._engine.value.tracks
        track = np.zeros(self.loop_count, np.int64)
        for slot in tracks.slots[tracks.order[: tracks.counts[REPORTED]]]:
            track[slot["loop"]] = slot["track_id"]
        fc_hz = np.float32(self.scaling.internal_rate_hz) / bank.state[PERIOD, : self.loop_count]
        hnr_db = np.float32(10) * np.log10(bank.state[HNR, : self.loop_count] + np.float32(1e-30))
        return Loops(fc_hz, hnr_db, track, stabilized_images(bank))

    def features(self) -> tuple[Floats, Floats]:
        """Return the features that a stream made for `fitting` has kept, as [tick, row, loop] and [tick, row]."""
        return self._engine.value.kept[:-1, :, : self.loop_count], self._engine.value.kept_overall[:-1]

    @property
    def loop_count(self) -> int:
        return self._engine.value.bank.design.loops

    @property
    def hum_hz(self) -> int | None:
        """The frequency of the mains whose hum is being taken out, if any."""
        return mains_hz(self._engine.value.hum, CHOSEN)

    @property
    def last_hum_hz(self) -> int | None:
        """The frequency of the mains whose hum is being taken out, or was at some time."""
        return mains_hz(self._engine.value.hum, LAST_CHOSEN) or self._hum_before_gap_hz

    def samples_for(self, rows: int) -> int:
        """Return a block length that makes at most about so many rows, however short the hop."""
        per_hop = self.settings.voices + self.loop_count * self._raw
        return max(1, int(rows / per_hop * min(self._hops_ms) * self._rate_hz / 1000))

    def samples_to_hop(self) -> int:
        """Return the number of samples that will complete the next hop."""
        return -(-(self.hops_done + 1) * self._hops_ns[0] * self._rate_hz // 10**9) - self.samples

    @property
    def hops_done(self) -> int:
        return self._hops_done()[0]

    def _advance(self, block: Floats, signal: Floats) -> tuple[Rows, Rows]:
        series, hops = self._engine.value.hops, 0
        for index, last_hop in enumerate(self._hops_done()):
            series[index, LAST_HOP], hops = last_hop, max(hops, last_hop + 1 - series.item(index, OWED_HOP))
        rows = self._rows = np.empty((len(series), hops * self.settings.voices * self._tracks), ROW)
        raw_rows = np.empty(hops * self.loop_count, RAW_ROW) if self._raw else _NO_RAW_ROWS
        onsets = _NO_ONSETS
        if self._onsets:
            onsets = np.empty((len(signal) // tick_samples(self.scaling.settings) + 1) * self.loop_count, ONSET_ROW)
        raw_count, onset_count = advance(self._engine, block, signal, self._first_new, rows, raw_rows, onsets)
        self._first_new = self._past
        if self._onsets:
            self.onsets = onsets[:onset_count].copy()
        return rows[0, : series.item(0, WRITTEN)], raw_rows[:raw_count]

    def _start(self, last_track_id: int) -> None:
        """Start afresh without allocating: after an overflow this runs in the callback, just when time is short."""
        self._as_new.restore()
        self._resampler.restart(self.samples)
        silence = start_at(self._engine.value, self.samples, [hop + 1 for hop in self._hops_done()], last_track_id)
        self._first_new = self._past - silence

    def _hops_done(self) -> list[int]:
        return [self.samples * 10**9 // (self._rate_hz * hop_ns) for hop_ns in self._hops_ns]

    def _mono(self, frames: Floats) -> Floats:
        channels = frames.shape[1]
        if len(frames) and channels != self._channels:
            check_channels(self.settings, channels)
            self._channels, self._mixer = channels, Mixer(channels, self._rate_hz)
        if self.settings.channel and len(frames):
            frames = np.ascontiguousarray(frames[:, self.settings.channel - 1 : self.settings.channel])
        frames, self.peak, bad = repaired(frames)
        self.bad_samples += bad
        return frames.reshape(-1) if frames.shape[1] == 1 or not len(frames) else self._mixer.process(frames)
