"""Follows a tune in a live run, on an outlet's thread, so that the audio callback does no more work for it.

It tracks the audio once more, with look-ahead and at every tick, as the exports do. So its notes are those that
`analyze` would find in a recording of the run, whatever the log's hop is.
"""

import dataclasses
import itertools
import math
from collections.abc import Sequence

import numpy as np

from ..analysis.notes.recent import OVER_S, RECENT_S, RecentNotes
from ..analysis.notes.score import Note
from ..outputs.listening.tune_sound import TuneSound
from ..outputs.note_book import NoteBook
from ..practice.along import DELAYS_S, Span, assess
from ..practice.echo import Echo
from ..practice.marks import Progress, marks_of
from ..practice.tune import Tune
from ..practice.verdicts import Assessment, Doubt
from ..settings import Settings
from ..tracking.constants import TICK_MS
from ..tracking.stream import Stream
from ..vector.lanes import Floats

LINGER_S = 2.0  # after the tune's end and the longest delay, a last note may be held for this long
ECHO_KNOWN_S = 1.5  # this long after a note's end, all that could show it to be an echo has been searched
MOST_RECENT = 400  # notes: more than a voice can fit into one long phrase, whose notes all become final at once


class Follower:
    def __init__(self, tune: Tune, rate_hz: int, settings: Settings, played: TuneSound | None) -> None:
        """`played` is the tune's sound, if the run plays it."""
        ahead = dataclasses.replace(settings, look_ahead=True, hop_ms=TICK_MS, channel=None)
        self._tune, self._stream = tune, Stream(rate_hz, ahead, onsets=True)
        self._recent = RecentNotes(ahead, has_onsets=True)
        self._echo = Echo(rate_hz, played.between, played.rate_hz, settings.a4_hz) if played else None
        self._notes: list[Note] = []  # the final ones
        self._is_echo: dict[tuple[float, int], bool] = {}  # by the notes' starts and keys, once that is certain
        self._heard: list[Span] = [(0.0, 0.0)]
        self._hits: dict[int, bool] = {}  # by the notes' numbers
        self._delay_s: float | None = None
        self._assessment: Assessment | None = None  # of the whole run
        self._last_sample = round((tune.notes[-1].end_s + DELAYS_S[-1] + LINGER_S) * rate_hz)
        self.is_over = False

    def add(self, blocks: Sequence[tuple[int, Floats]]) -> None:
        """Take the next blocks, each with the number of its first sample. Nothing is done once the tune is over."""
        gaps = [n for n, (a, b) in enumerate(itertools.pairwise(blocks), 1) if a[0] + len(a[1]) != b[0]]
        for first, end in itertools.pairwise([0, *gaps, len(blocks)] if blocks else []):
            self._add(blocks[first][0], np.concatenate([mono for _, mono in blocks[first:end]]))

    def _add(self, first_sample: int, mono: Floats) -> None:
        if self.is_over:
            return
        stream, first_sample = self._stream, min(first_sample, self._last_sample)
        mono, start_s = mono[: self._last_sample - first_sample], first_sample / stream.rate_hz
        if first_sample > stream.samples:
            stream.skip(first_sample - stream.samples)
            self._heard.append((start_s, start_s))
        self._heard[-1] = self._heard[-1][0], (first_sample + len(mono)) / stream.rate_hz
        if self._echo:
            self._echo.add(mono, first_sample)
        self._track(mono, last=False)
        if stream.samples >= self._last_sample:
            self.finish()

    def finish(self) -> None:
        """End the audio, so that the notes that still sound are counted too."""
        if not self.is_over:
            self.is_over = True
            if self._echo:
                self._echo.finish()
            self._track(np.zeros(0, np.float32), last=True)

    def assessment(self) -> Assessment:
        """Assess the whole run, once. Call this after `finish`."""
        if not self._assessment:
            book = NoteBook(None)
            book.add(self._notes, self._recent.softest_dbfs)
            self._assessment = assess(self._tune, *self._sorted_out(book.notes), self._heard)
        return self._assessment

    def progress(self) -> Progress:
        """Assess the last half minute for the screen, so that the cost does not grow with the run."""
        since_s, until_s = self._recent.now_s - RECENT_S, math.inf if self.is_over else self._recent.now_s - OVER_S
        own, echoes = self._sorted_out(self._recent.notes())
        if self.is_over:
            assessment, self._hits = self.assessment(), {}
        else:
            # A tune's note at the very edge may have lost its sung one already.
            heard = [(max(start_s, since_s + 1), min(end_s, until_s)) for start_s, end_s in self._heard]
            assessment = assess(self._tune, own, echoes, heard, self._delay_s)
        self._delay_s, is_drowned = assessment.delay_s, assessment.doubt is Doubt.ECHO
        self._hits |= {verdict.number: verdict.is_hit for verdict in assessment.verdicts if verdict.end_s <= until_s}
        marks = [] if is_drowned else marks_of([note for note in own if note.end_s <= until_s], assessment)
        hit, due = sum(self._hits.values()), len(self._hits)
        return Progress(marks, since_s, self._delay_s, hit, due, is_drowned, self.is_over)

    def _track(self, mono: Floats, last: bool) -> None:
        rows, _ = self._stream.process(mono[:, None], last)
        self._notes += self._recent.add(rows, self._stream.onsets, last)
        if self._echo:  # the notes must be judged while their audio is still kept
            self._sorted_out([note for note in self._notes[-MOST_RECENT:] if self._is_settled(note)])

    def _is_settled(self, note: Note) -> bool:
        return self.is_over or note.end_s < self._recent.now_s - ECHO_KNOWN_S

    def _sorted_out(self, notes: Sequence[Note]) -> tuple[list[Note], list[Note]]:
        """Return the singer's notes, and those that could be the tune's own sound."""
        own, echoes = list[Note](), list[Note]()
        for note in notes:
            is_echo = self._is_echo.get(name := (note.start_s, note.midi_key))
            if is_echo is None:
                is_echo = bool(self._echo and self._echo.could_be(note))
                if self._is_settled(note):
                    self._is_echo[name] = is_echo
            (echoes if is_echo else own).append(note)
        return own, echoes
