"""Decides which tracking a run needs, and does none of it twice.

The log, the notes and the separation each need rows at a hop of their own. The hop does not affect the tracking, so one
stream serves them all. Only exported notes may need a second stream: they use look-ahead even if the run does not.
"""

import dataclasses
from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from ..config import Config
from ..outputs.exports import LIVE_NOTES, SOUNDS, WITH_INTONATION
from ..outputs.tracked import Tracked
from ..settings import MAINS_HZ
from ..tracking.constants import STRIDE_MS, TICK_MS
from ..tracking.frames import Rows
from ..tracking.stream import Stream
from ..vector.lanes import Floats

if TYPE_CHECKING:
    from ..analysis.separation.sounds import Separation
    from ..tracking.hum.finder import Found


class OnePass:
    def __init__(self, rate_hz: int, config: Config, kinds: Collection[str] = (), channels: int = 1) -> None:
        """Set up the tracking for the log, and for these `kinds` of export."""
        settings, with_sounds = config.settings, any(kind in SOUNDS for kind in kinds)
        is_musical = settings.scale == 1  # otherwise there are no notes
        measured = is_musical and any(kind in WITH_INTONATION for kind in kinds)
        with_notes = measured or "midi" in kinds
        shared_notes = with_notes and settings.look_ahead
        self._shares_ticks = shared_notes or (is_musical and LIVE_NOTES in kinds)
        more_hops_ms = (TICK_MS,) * self._shares_ticks + (STRIDE_MS,) * with_sounds
        self.stream = Stream(rate_hz, settings, raw=config.raw, onsets=shared_notes, more_hops_ms=more_hops_ms)
        self._separation = self._new_separation() if with_sounds else None
        self._notes = self._for_notes = self._live_notes = self._dehummer = self._imager = None
        if "image" in kinds:
            from ..analysis.image import Imager

            self._imager = Imager(self.stream)
        if is_musical and LIVE_NOTES in kinds:
            from ..analysis.notes.live import LiveNotes

            self._live_notes = LiveNotes(settings)
        if with_notes:
            from ..analysis.notes.stage import NoteStage

            self._notes = NoteStage(settings, measured)
            if not shared_notes:
                ahead = dataclasses.replace(settings, look_ahead=True, hop_ms=TICK_MS, channel=None)
                self._for_notes = Stream(rate_hz, ahead, onsets=True)
        if "dehummed" in kinds:
            from ..tracking.hum.cleaner import Dehummer

            self._dehummer = Dehummer(rate_hz, channels, settings.hum if settings.hum in MAINS_HZ else "auto")

    def process(self, frames: Floats, last: bool = False) -> Tracked:
        """Track a block of [sample, channel] audio, and return the results that are final."""
        # The plain case is kept short, since a live block has no time to spare.
        if not (self._separation or self._notes or self._live_notes or self._dehummer or self._imager):
            rows, raw_rows = self.stream.process(frames, last)
            return Tracked(self.stream.mono, rows, raw_rows)
        dehummed = self._dehummer.process(frames, last) if self._dehummer else None
        parts: list[tuple[Rows, ...]] = []
        while len(frames) or not parts:
            room = min([len(frames), *(stage.room for stage in (self._separation, self._imager) if stage)])
            parts.append(self._track(frames[:room], last and room >= len(frames)))
            frames = frames[room:]
        mono, rows, raw_rows, ticks, onsets = map(_joined, zip(*parts, strict=True))
        tracked = Tracked(mono, rows, raw_rows, self._separation.take(last) if self._separation else (), dehummed)
        if self._imager:
            tracked = tracked._replace(image=self._imager.take())
        if self._live_notes:
            tracked = tracked._replace(moments=self._live_notes.add(ticks))
        if not self._notes:
            return tracked
        if self._for_notes:
            ticks, onsets = self._for_notes.process(mono[:, None], last)[0], self._for_notes.onsets
        notes = self._notes.add(ticks, onsets, last)
        return tracked._replace(notes=notes, softest_note_dbfs=self._notes.background.softest_dbfs)

    def skip(self, samples: int) -> None:
        """Skip this many samples, lost or unwanted, and restart the separation and the live notes."""
        self.stream.skip(samples)
        if self._imager:
            self._imager.restart()
        if self._for_notes:
            self._for_notes.skip(samples)
        if self._separation:
            self._separation = self._new_separation()
        if self._live_notes:
            self._live_notes.restart()

    def hum_found(self) -> "list[Found | None]":
        """Return the hum that was found in each channel, or an empty list if no export looked for any."""
        if self._dehummer:
            return self._dehummer.found()
        return [self._separation.finder.found()] if self._separation and self._separation.finder else []

    def _new_separation(self) -> "Separation":
        from ..analysis.separation.sounds import Separation

        return Separation.after(self.stream)

    def _track(self, frames: Floats, last: bool) -> tuple[Rows, ...]:
        stream = self.stream
        rows, raw_rows = stream.process(frames, last)
        if self._separation:
            self._separation.add(stream.mono, stream.rows_at(STRIDE_MS), stream.hum_hz)
        if self._imager:
            self._imager.add(rows)
        ticks = stream.rows_at(TICK_MS) if self._shares_ticks else rows[:0]
        return stream.mono, rows, raw_rows, ticks, stream.onsets


def _joined(parts: tuple[Rows, ...]) -> Rows:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, dtype=parts[0].dtype)
