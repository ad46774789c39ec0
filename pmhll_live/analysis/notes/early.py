"""Live notes with look-ahead: the export's segmentation, with each segment sent once it is long enough for a note."""

from collections.abc import Iterator

import numpy as np

from ...tracking.frames import Rows
from .contours import MIDI_KEY, TICK_S, Contour, Contours
from .onsets import APART_S, OnsetPicker
from .score import ALONE, AMONG_OTHERS, REPEAT_STRENGTH, Note, Thresholds, is_a_note
from .segmentation import EARLY_S, SHORTEST_S, find_segments, new_segmenter
from .sounding import Point, Sounding

KEPT_TICKS = 150  # of a contour; older points no longer change its last boundary
# A moving pitch may yet turn out to be a scoop into another key, so a note waits until its pitch has settled.
REST_TICKS = 5  # a settled pitch has stayed for this many ticks
AT_REST_SEMITONES = 0.5  # within this width
ON_KEY_SEMITONES = 0.35  # and ends this close to the key
LONGEST_WAIT_S = 0.2  # from the segment's start; after that the note is sent anyway


class EarlyNotes:
    def __init__(self, a4_hz: float, most: int, serials: Iterator[int]) -> None:
        self._most, self._serials = most, serials
        self._onsets, self._contours, self._segmenter = OnsetPicker(a4_hz), Contours(), new_segmenter()
        self._notes: dict[int, tuple[Note, Sounding]] = {}  # by the `id` of their contour
        self._ended: dict[int, float] = {}  # the last time at which each key sounded

    def add_activations(self, activations: Rows, time_s: float) -> None:
        self._onsets.add(activations, time_s)
        self._onsets.take_before(time_s - KEPT_TICKS * TICK_S - EARLY_S)

    def tick(self, time_s: float, points: list[Point]) -> list[Sounding]:
        self._contours.add(np.reshape(points, (-1, len(Point._fields))), time_s)
        thresholds, before, self._notes = AMONG_OTHERS if len(points) > 1 else ALONE, self._notes, {}
        sounding = []
        for contour in sorted(self._contours.open, key=lambda contour: -contour.points[-1, 0])[: self._most]:
            contour.points = contour.points[-KEPT_TICKS:]
            if note := self._note_on(contour, before.get(id(contour)), thresholds, time_s):
                self._notes[id(contour)], self._ended[note[1].key] = note, time_s
                sounding.append(note[1]._replace(bent_key=Point(*contour.end).midi_key))
        return sounding

    def _note_on(
        self, contour: Contour, old: tuple[Note, Sounding] | None, thresholds: Thresholds, time_s: float
    ) -> tuple[Note, Sounding] | None:
        find_segments(self._segmenter, contour.points, self._onsets.found)
        start_s, end_s, key, level_dbfs, strength, _ = self._segmenter.value.segments[0].tolist()
        segment = Note(start_s, end_s, int(key), level_dbfs, strength)
        if time_s < start_s + APART_S or not is_a_note(segment, thresholds):
            return old
        lately = contour.points[-REST_TICKS:, MIDI_KEY] - key
        if time_s < start_s + LONGEST_WAIT_S and (
            np.ptp(lately) > AT_REST_SEMITONES or abs(lately[-1]) > ON_KEY_SEMITONES
        ):
            return old
        if old:
            is_later = start_s > old[0].start_s + SHORTEST_S
            if not is_later or (segment.midi_key == old[0].midi_key and strength < REPEAT_STRENGTH):
                return old
        elif strength < REPEAT_STRENGTH and start_s < self._ended.get(segment.midi_key, -1.0) + thresholds.gap_s:
            return None
        end = Point(*contour.end)
        return segment, Sounding(next(self._serials), int(end.track), segment.midi_key, level_dbfs, end.midi_key)
