"""Makes notes from rows and onset activations. Decisions go by the rows' times, so block boundaries do not matter."""

import bisect
import math

import numpy as np

from ...settings import Settings
from ...tracking.frames import Rows
from ..background import Background
from .contours import LEVEL_DBFS, TICK_S, TIME_S, TRACK, Contour, Contours, points_of
from .measuring import Intonation, measure
from .onsets import SETTLING_S, OnsetPicker
from .score import ALONE, AMONG_OTHERS, Note, Score
from .segmentation import EARLY_S, MOST_TICKS, ON_CONTOUR_SEMITONES, SHORTEST_S, find_segments, new_segmenter

CROWDED_VOICES = 1.2  # a segment with more pitches than this per tick, on average, is among other voices
UNTRACKED_STRENGTH = 0.5  # with several voices, an onset stronger than this is a note even if no contour takes it
UNTRACKED_NOTE_S = 2 * SHORTEST_S  # the length of such a note
FAINTEST_STRENGTH = 0.03  # a weaker onset does not even show where a note that a tune expects may begin
UNDECIDED_S = max(EARLY_S, UNTRACKED_NOTE_S) + 1.5 * TICK_S  # a note may yet start this long before an open contour


class NoteStage:
    """Finds a recording's notes. At the end, `background` tells which of them were too faint to count."""

    def __init__(self, settings: Settings, measured: bool = False, has_onsets: bool = True) -> None:
        """With `measured`, each note gets its intonation. Without onsets, notes are cut by their pitch alone."""
        self.background, self._measured, self._has_onsets = Background(), measured, has_onsets
        # Only by its onset is a note told from a spurious pitch among others. There are none without a model.
        self._may_be_crowded = settings.voices > 1 and has_onsets and not (settings.published or settings.start_hz)
        self._intonations: dict[tuple[float, float], Intonation | None] = {}  # of the provisional segments, by times
        self._settings, self._segmenter = settings, new_segmenter()
        self._onsets, self._contours, self._score = OnsetPicker(settings.a4_hz), Contours(), Score()
        # The points that are still needed, and how many of them have been added to contours.
        self._points, self._in_contours = np.zeros((0, TRACK + 1)), 0
        self._segments, self._now_s = list[Note](), -math.inf

    def add(self, rows: Rows, activations: Rows, last: bool = False) -> list[Note]:
        """Take whole ticks, and return the notes that are final. They are unordered, since a long note ends late."""
        now_s = self._now_s = math.inf if last else float(rows["time_s"][-1]) if len(rows) else self._now_s
        self.background.add(rows)
        if self._has_onsets:
            self._onsets.add(activations, now_s)
        self._points = np.concatenate((self._points, points_of(rows[rows["track"] > 0], self._settings.a4_hz)))

        now_s -= SETTLING_S + TICK_S / 2
        first_new, self._in_contours = self._in_contours, self._count_before(now_s)
        for contour in self._contours.add(self._points[first_new : self._in_contours], now_s):
            self._shorten(contour)
            self._segments += [segment for segment, _ in self._segments_of(contour, self._onsets.found)]
        for contour in self._contours.open:
            self._shorten(contour)
        return self._settle(min([now_s, *(contour.start_s for contour in self._contours.open)]) - UNDECIDED_S)

    def provisional(self) -> list[Note]:
        """Return the notes that are not final yet, as they would be if the sound ended here. This changes none."""
        segments, score, onsets = self._segments.copy(), self._score.copy(), self._onsets.found.copy()
        for contour in self._contours.open:
            segments += [segment for segment, _ in self._segments_of(contour, onsets)]
        self._intonations = {segment[:2]: segment.intonation for segment in segments}
        self._add_to(score, sorted(segments, key=lambda segment: segment[:5]))
        return score.take_ended(math.inf)

    def _count_before(self, time_s: float) -> int:
        return bisect.bisect_left(self._points[:, TIME_S], time_s)

    def _segments_of(self, contour: Contour, onsets: Rows) -> list[tuple[Note, float]]:
        """Return the contour's segments, the latest first, each with the time of its first tick."""
        segments = self._segmenter.value.segments[: find_segments(self._segmenter, contour.points, onsets)].tolist()
        notes = []
        for start_s, end_s, key, level_dbfs, strength, first_tick in segments:
            sung = self._intonations.get((start_s, end_s))
            if self._measured and not sung:
                sung = measure(contour.points, start_s, end_s)
            note = Note(max(start_s, 0), end_s, int(key), level_dbfs, strength, sung)
            note = note._replace(faint_onsets=_onsets_within(note, onsets)) if sung else note
            notes.append((note, contour.start_s + first_tick * TICK_S))
        return notes

    def _shorten(self, contour: Contour) -> None:
        """Keep a contour, which may last for hours, within `MOST_TICKS`.

        All its segments but the last are taken off. If the last is itself too long, so is its first part.
        """
        while contour.end[TIME_S] > contour.start_s + (MOST_TICKS - 0.5) * TICK_S:
            (last, resume_s), *earlier = self._segments_of(contour, self._onsets.found)
            self._segments += [segment for segment, _ in earlier]
            if resume_s < contour.start_s + MOST_TICKS / 2 * TICK_S:
                resume_s = contour.start_s + 0.75 * MOST_TICKS * TICK_S
                self._segments.append(last._replace(end_s=resume_s))
            contour.points = contour.points[contour.points[:, TIME_S] > resume_s - TICK_S / 2]

    def _settle(self, until_s: float) -> list[Note]:
        """Score the segments that start before `until_s`, as no future one can, and return the notes that are final."""
        settings, times_s = self._settings, self._points[:, TIME_S].copy()
        for time_s, midi_key, strength, taken in self._onsets.take_before(until_s).tolist():
            # In a full chord, or an octave above another note, the onset may be detected but the pitch not tracked.
            if settings.voices > 1 and strength > UNTRACKED_STRENGTH and not taken:
                beside = self._points[slice(*times_s.searchsorted((time_s, time_s + UNTRACKED_NOTE_S))), LEVEL_DBFS]
                if len(beside):
                    level_dbfs, sung = float(np.median(beside)), Intonation(midi_key) if self._measured else None
                    self._segments.append(
                        Note(time_s, time_s + UNTRACKED_NOTE_S, round(midi_key), level_dbfs, strength, sung)
                    )

        self._segments.sort(key=lambda segment: segment[:5])
        ready = bisect.bisect_left(self._segments, until_s, key=lambda segment: segment.start_s)
        self._add_to(self._score, self._segments[:ready])
        del self._segments[:ready]
        old = int(times_s.searchsorted(until_s))
        self._points, self._in_contours = self._points[old:], self._in_contours - old
        return self._score.take_ended(until_s)

    def _add_to(self, score: Score, segments: list[Note]) -> None:
        times_s = self._points[:, TIME_S].copy()
        for segment in segments:
            pitches = np.diff(times_s.searchsorted(segment[:2]))[0] if self._may_be_crowded else 0
            is_crowded = pitches * TICK_S > CROWDED_VOICES * (segment.end_s - segment.start_s)
            score.add(segment, AMONG_OTHERS if is_crowded else ALONE)


def _onsets_within(note: Note, onsets: Rows) -> tuple[tuple[float, float], ...]:
    """Return the time and the strength of each onset at a note's pitch, but for those at its ends."""
    within = onsets[slice(*onsets["time_s"].searchsorted((note.start_s + SHORTEST_S, note.end_s - SHORTEST_S)))]
    return tuple(
        (time_s, strength)
        for time_s, midi_key, strength, _ in within.tolist()
        if strength >= FAINTEST_STRENGTH and abs(midi_key - note.centre) < ON_CONTOUR_SEMITONES
    )
