"""Lays out the screen and handles its keys. A frame draws only those parts whose content has changed."""

import math
from collections import deque

import numpy as np

from ..analysis.notes.recent import OVER_S, RECENT_S, RecentNotes
from ..analysis.voice.range_profile import RangeProfile
from ..config import Config
from ..music import notes
from ..outputs.summary import Summary
from ..practice.marks import Progress, marks_of
from ..practice.tune import Tune
from ..text import printable
from ..tracking.frames import ONSET_ROW, QUIETEST_DBFS, Loops, Rows
from ..vector.lanes import Floats
from .bank_view import BankView
from .canvas import Box, Canvas
from .harmonics_view import HarmonicsView
from .history import KEPT_S, SPANS_S
from .keyboard import ARROWS, DOWN, LEFT, RIGHT, UP
from .margins import Status, draw_keys, draw_meter, draw_status, draw_title
from .range_view import RangeView
from .scene import Scene, Window
from .tracks_view import TracksView
from .zoom import SCALES

SMALLEST = 40, 10
VIEWS = "tracks", "bank", "harmonics", "range"
METER_FALL_DB_PER_S = 40
STATISTICS_EVERY_S = 0.25
HIDDEN_LOOPS_EVERY_S = 0.25  # how often the hidden bank is sampled, so that a paused view can still show it
AHEAD_SHARE = 0.4  # of the span lies after now, when there is a tune
MOVE_SHARE = 0.25  # of the span, for each press of an arrow
DROWNED = "No score: the microphone hears the tune itself. Use headphones."
_NO_ONSETS = np.zeros(0, ONSET_ROW)

Clip = tuple[Floats, int, float]  # sound, its rate, and its time in the run


class View:
    def __init__(
        self,
        config: Config,
        source_name: str,
        rate_hz: int,
        ascii_only: bool,
        shaded: bool = True,
        tune: Tune | None = None,
    ) -> None:
        """`shaded` says that the terminal can colour a cell's background."""
        self._config, self._source_name = config, printable(source_name)
        self._ascii_only, self._shaded = ascii_only, shaded
        self._scene = Scene(config, rate_hz, tune)
        # Until a tune is over, the marks come with its progress. The view makes its own from this time on.
        self._own_marks_s = math.inf if tune or config.readout == "hz" else 0.0
        self._recent = RecentNotes(config.settings, has_onsets=False)
        self.progress = self._shown = Progress()  # the pipeline sets the first
        self._paused: Scene | None = None
        self._back_s, self._closer, self._has_moved = 0.0, 0, False  # while it is paused
        self._canvas: Canvas | None = None
        self._span_s, self._view = SPANS_S[1], VIEWS[0]
        self._level_dbfs = self._figure_dbfs = QUIETEST_DBFS
        self._fall_db = METER_FALL_DB_PER_S * max(config.block_ms, config.settings.hop_ms) / 1000
        self._loops_s = 0.0
        self._reset_statistics()
        self.status = Status()
        self.to_play = deque[Clip | None]()  # requests for the pipeline to play a clip; None stops the playback
        self.cursor_s: float | None = None  # the playback position, which the pipeline sets

    @property
    def is_paused(self) -> bool:
        return self._paused is not None

    @property
    def wants_loops(self) -> bool:
        """Whether the next block should come with the loops' state, which costs the callback some time to copy."""
        return self._view == "bank" or self._scene.history.now_s > self._loops_s + HIDDEN_LOOPS_EVERY_S

    def add(self, rows: Rows, mono: Floats, first_sample: int, loops: Loops | None) -> None:
        scene = self._scene
        for points in scene.history.add(rows):
            scene.tuner.add(points)
        scene.sound.add(mono, first_sample)
        scene.harmonics.add(rows, mono, first_sample)
        if len(rows):
            self._uncounted.append(rows)
            self._level_dbfs = max(self._level_dbfs - self._fall_db, *rows["level_dbfs"].tolist())
        if loops:
            gain = 0.3 if self._view == "bank" else 1.0
            scene.loops, scene.hnr_db = loops, scene.hnr_db + gain * (loops.hnr_db - scene.hnr_db)
            self._loops_s = scene.history.now_s

    def press(self, key: str) -> None:
        place = SPANS_S.index(self._span_s)
        if key in " p":
            self._count(now=True)
            self._paused = None if self._paused else self._scene.frozen()
            self._back_s, self._closer, self._has_moved = 0.0, 0, False
            self.to_play.append(None)
        elif self._paused and key in (*ARROWS, "\n", "\r"):
            self._look_back(key, self._paused)
        elif key == "t":
            self._span_s = SPANS_S[(place + 1) % len(SPANS_S)]
        elif key in "+=-":
            self._span_s = SPANS_S[min(max(place + (-1 if key == "-" else 1), 0), len(SPANS_S) - 1)]
        elif key in "v\t":
            self._view = self._next_view
        elif key == "r":
            self._reset_statistics()
        self._canvas = None

    def render(self, width: int, height: int) -> Canvas:
        """Draw a frame, and return the canvas. The same canvas is reused until a key is pressed or the size changes."""
        self._scene.tuner.follow(self._scene.history.now_s)
        self._count()
        self._take_progress()
        if width < SMALLEST[0] or height < SMALLEST[1]:
            canvas, self._canvas = Canvas(width, height), None
            canvas.text(0, 0, "Needs {}x{}; q quits".format(*SMALLEST))
            return canvas
        if not self._canvas or (self._canvas.width, self._canvas.height) != (width, height):
            self._canvas = self._lay_out(width, height)

        canvas, scene, plot = self._canvas, self._paused or self._scene, self._plot
        draw_meter(canvas, self._level_dbfs, self._figure_dbfs, self.status.clipping)
        scene.tuner.draw(canvas, self._tuner_box, self._big, self._share)
        if self._tuner_box.top > 1:
            scene.tuner.draw_intervals(canvas, self._tuner_box.top - 1)
        if isinstance(plot, TracksView):
            self._aim(canvas, scene, window := self._window(scene), plot.pitch.height)
            plot.draw(scene, window, self.cursor_s if self._paused else None)
        elif isinstance(plot, HarmonicsView):
            scene.harmonics.measure(scene.tuner, scene.history.now_s)
            plot.draw(scene.harmonics)
        elif isinstance(plot, RangeView):
            plot.draw(scene.range_profile)
        elif scene.loops:
            plot.draw(scene.loops, scene.hnr_db, scene.tuner)
        self._draw_foot(canvas)
        return canvas

    def _window(self, scene: Scene) -> Window:
        ahead_s = AHEAD_SHARE * self._span_s if scene.tune else 0.0
        cue_s = scene.history.now_s + (scene.tune.delay_s if scene.tune else 0.0)
        return Window(cue_s + ahead_s - self._back_s, self._span_s, ahead_s, self.is_paused, cue_s)

    def _take_progress(self) -> None:
        """Show the tune's latest marks and delay.

        The delay moves the trace back under the notes that were meant. It never moves the notes against "now", since a
        singer who follows the screen would then fall further behind.
        """
        scene, progress = self._scene, self.progress
        if progress is not self._shown and scene.tune:
            self._shown, scene.tune.delay_s = progress, max(progress.delay_s or 0.0, 0.0)
            scene.mark(progress.marks, progress.since_s)
            if progress.is_over and self._config.readout != "hz":
                self._own_marks_s = scene.history.now_s

    def _aim(self, canvas: Canvas, scene: Scene, window: Window, rows: int) -> None:
        history = scene.history
        if not self._paused:
            wanted = []
            if scene.tune:
                scene.tune.follow(history)
                wanted = [note.midi_key for note in scene.tune.between(window.start_s, window.end_s + 1)]
            scene.zoom.follow(history, window.span_s - window.ahead_s, rows, wanted)
        elif canvas.stale("look", None):
            scene.zoom.fit(rows)
            if self._has_moved:
                scene.zoom.show(history.between(window.start_s, window.end_s), history.step_s, self._closer)

    def _look_back(self, key: str, scene: Scene) -> None:
        self._view = VIEWS[0]
        if key in (LEFT, RIGHT):
            furthest_s = max(min(scene.history.now_s, KEPT_S) - (1 - MOVE_SHARE) * self._span_s, 0)
            self._back_s = min(
                max(self._back_s + MOVE_SHARE * self._span_s * (1 if key == LEFT else -1), 0), furthest_s
            )
        elif key in (UP, DOWN):
            is_at_the_end = scene.zoom.scale == SCALES[0 if key == UP else -1]
            self._closer += (1 if key == UP else -1) * (not is_at_the_end)
        elif self.cursor_s is None:
            window = self._window(scene)
            start_s, end_s = max(window.start_s, 0), min(window.end_s, scene.history.now_s)
            self.to_play.append((scene.sound.between(start_s, end_s), scene.sound.rate_hz, start_s))
        else:
            self.to_play.append(None)
        self._has_moved |= key in ARROWS

    @property
    def _next_view(self) -> str:
        return VIEWS[(VIEWS.index(self._view) + 1) % len(VIEWS)]

    def _lay_out(self, width: int, height: int) -> Canvas:
        """Lay out a new canvas of this size, and draw the parts that never change."""
        canvas, settings, roomy = Canvas(width, height), self._config.settings, height >= 24
        self._big, self._counted = roomy and width >= 80 and not self._ascii_only, height >= 16
        tuner_rows = max(min(settings.voices, max(1, (height - 8) // 2)), 3 * self._big)
        self._tuner_box = Box(1 + roomy, 0, tuner_rows, width)
        top = 1 + roomy + tuner_rows + (height >= 28)
        box = Box(top, 0, height - top - 2 - self._counted, width)
        self._plot: TracksView | BankView | HarmonicsView | RangeView
        if self._view == "tracks":
            self._plot = TracksView(canvas, box, self._scene.target, settings.a4_hz, self._shaded)
        elif self._view == "range":
            self._plot = RangeView(canvas, box)
        else:
            self._plot = BankView(canvas, box, settings) if self._view == "bank" else HarmonicsView(canvas, box)
        draw_title(canvas, self._source_name)
        draw_keys(canvas, height - 1, bool(self._paused), self._span_s, self._next_view)
        return canvas

    def _draw_foot(self, canvas: Canvas) -> None:
        row, status, now_s = canvas.height - 2, self.status, int(self._scene.history.now_s)
        aside = "" if self._counted else self._in_target
        statistics = self._in_target + self._statistics
        if self._shown.is_drowned and not status.warning:
            status = status._replace(warning=DROWNED)
        if self._scene.tune and now_s < self._scene.tune.start_s:
            statistics = f"The tune starts in {math.ceil(self._scene.tune.start_s - now_s)}"
        elif self._scene.tune:
            statistics = _score(self._shown) + statistics
        if self._counted and canvas.stale("statistics", statistics):
            canvas.clear_row(row - 1)
            while len(statistics) > canvas.width and " · " in statistics:
                statistics = statistics.rpartition(" · ")[0]
            canvas.text(row - 1, 0, statistics.removesuffix(" · "))
        if canvas.stale("status", (status, now_s, aside)):
            draw_status(canvas, row, status, self._config, now_s, bool(self._paused), aside)

    def _reset_statistics(self) -> None:
        settings = self._config.settings
        self._summary = Summary(settings.a4_hz, self._config.target_hz, settings.hop_ms)
        self._scene.range_profile = RangeProfile(settings)
        self._uncounted: list[Rows] = []
        self._counted_s, self._statistics, self._in_target = -1.0, "", ""
        self._share: float | None = None  # of voiced time within the target

    def _count(self, now: bool = False) -> None:
        summary, now_s = self._summary, self._scene.history.now_s
        if not (
            self._uncounted and (now or now_s >= self._counted_s + STATISTICS_EVERY_S or len(self._uncounted) >= 500)
        ):
            return
        summary.add(rows := np.concatenate(self._uncounted, dtype=self._uncounted[0].dtype))
        self._scene.range_profile.add(rows)
        if now_s > self._own_marks_s:
            self._recent.add(rows, _NO_ONSETS)
            since_s = max(now_s - RECENT_S, self._own_marks_s)
            over = [note for note in self._recent.notes() if since_s <= note.end_s < now_s - OVER_S]
            self._scene.mark(marks_of(over), since_s)
        self._uncounted, self._counted_s, self._figure_dbfs = [], now_s, self._level_dbfs
        if summary.voiced:
            low, median, high = summary.f0_hz(5, 50, 95)
            note = notes.nearest(median, self._config.settings.a4_hz)[0]
            spread, voiced = f"{low:.0f}-{high:.0f} Hz", summary.voiced / summary.hops
            self._statistics = f"median {median:.0f} Hz ({note}) · 5-95% {spread} · voiced {voiced:.0%}"
            if self._config.target_hz:
                self._share = round(summary.in_target / summary.voiced, 2)
                self._in_target = f"in target {self._share:.0%} · "


def _score(progress: Progress) -> str:
    """Return how a tune stands, as the start of the line of statistics."""
    if progress.is_drowned or not progress.due:
        return ""
    delay = "" if progress.delay_s is None else f"delay {1000 * progress.delay_s:.0f} ms · "
    return f"hit {progress.hit} of {progress.due} · {delay}"
