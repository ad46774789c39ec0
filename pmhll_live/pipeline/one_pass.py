"""Decides which tracking a run needs, and does none of it twice.

The log, the notes and the two sounds each want rows at a hop of their own. The hop changes nothing that is tracked, so
one stream serves them all. Only the notes of a run without look-ahead need a second: they always look ahead.
"""

import dataclasses
from collections.abc import Collection

import numpy as np

from ..config import Config
from ..outputs.exports import SOUNDS
from ..outputs.tracked import Tracked
from ..tracking.constants import STRIDE_MS, TICK_MS
from ..tracking.frames import Rows
from ..tracking.stream import Stream
from ..vector.lanes import Floats


class OnePass:
    def __init__(self, rate_hz: int, config: Config, kinds: Collection[str]) -> None:
        """For the log, and these kinds of export."""
        settings, with_sounds = config.settings, any(kind in SOUNDS for kind in kinds)
        shared_notes = "midi" in kinds and settings.look_ahead
        more_hops_ms = (TICK_MS,) * shared_notes + (STRIDE_MS,) * with_sounds
        stream = self.stream = Stream(rate_hz, settings, raw=config.raw, onsets=shared_notes, more_hops_ms=more_hops_ms)
        self._separation = self._notes = self._for_notes = None
        if with_sounds:
            from ..tracking.separation.sounds import Separation

            self._separation = Separation(stream.rate_hz, settings, stream.late_s, stream.delay_s)
        if "midi" in kinds:
            from ..tracking.notes.stage import NoteStage

            self._notes = NoteStage(settings)
            if not shared_notes:
                ahead = dataclasses.replace(settings, look_ahead=True, hop_ms=TICK_MS, channel=None)
                self._for_notes = Stream(rate_hz, ahead, onsets=True)

    def process(self, frames: Floats, last: bool = False) -> Tracked:
        """[sample, channel] in."""
        parts: list[tuple[Rows, ...]] = []
        while len(frames) or not parts:
            room = self._separation.room if self._separation else len(frames)
            parts.append(self._track(frames[:room], last and room >= len(frames)))
            frames = frames[room:]
        mono, rows, raw_rows, ticks, onsets = map(_joined, zip(*parts, strict=True))
        tracked = Tracked(mono, rows, raw_rows, self._separation.take(last) if self._separation else ())
        if not self._notes:
            return tracked
        if self._for_notes:
            ticks, onsets = self._for_notes.process(mono[:, None], last)[0], self._for_notes.onsets
        notes = self._notes.add(ticks, onsets, last)
        return tracked._replace(notes=notes, softest_note_dbfs=self._notes.background.softest_dbfs)

    def _track(self, frames: Floats, last: bool) -> tuple[Rows, ...]:
        stream = self.stream
        rows, raw_rows = stream.process(frames, last)
        if self._separation:
            self._separation.add(stream.mono, stream.rows_at(STRIDE_MS), stream.hum_hz)
        ticks = stream.rows_at(TICK_MS) if self._notes and not self._for_notes else rows[:0]
        return stream.mono, rows, raw_rows, ticks, stream.onsets


def _joined(parts: tuple[Rows, ...]) -> Rows:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, dtype=parts[0].dtype)
