"""Lays out the screen and handles its keys. A frame draws only those parts whose content has changed."""

import math
from collections import deque

import numpy as np

from ..analysis.notes.recent import OVER_S, RECENT_S, RecentNotes
from ..analysis.voice.range_profile import RangeProfile
from ..config import Config
from ..music.notes import hz_of
from ..outputs.listening.tones import tone
from ..practice.marks import Progress, marks_of
from ..practice.rounds import COUNT_IN_S, Request
from ..text import printable
from ..tracking.frames import ONSET_ROW, QUIETEST_DBFS, Loops, Rows
from ..vector.lanes import Floats
from . import coaching
from .bank_view import BankView
from .canvas import Box, Canvas
from .harmonics_view import HarmonicsView
from .inks import PLAIN, STRONG
from .keyboard import ARROWS, DOWN, LEFT, RIGHT, UP
from .margins import Status, draw_facts, draw_heading, draw_keys, draw_meter, draw_status, draw_title
from .range_view import RangeView
from .scene import Scene, Window
from .statistics import Statistics
from .strings_view import Strings, StringsView
from .tracks_view import TracksView

SMALLEST = 40, 10
VIEWS = "tracks", "bank", "harmonics", "range"
METER_FALL_DB_PER_S = 40
STATISTICS_EVERY_S = 0.25
HIDDEN_LOOPS_EVERY_S = 0.25  # how often the hidden bank is sampled, so that a paused view can still show it
AHEAD_SHARE = 0.4  # of the span lies after now, when there is a tune
MOVE_SHARE = 0.25  # of the span, for each press of an arrow
TONE_S, TONE_RATE_HZ = 2.0, 24_000  # a string's
TONE_OVER_S = 1.2  # after that, for the output's delay and the room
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
        is_practice: bool = False,
    ) -> None:
        """`shaded` says that the terminal can colour a cell's background."""
        self._config, self._source_name = config, printable(source_name)
        self._ascii_only, self._shaded, self._is_practice = ascii_only, shaded, is_practice
        self._scene, is_usual = Scene(config, rate_hz), config.settings.scale == 1
        # While a round is on, the marks come with its progress. Otherwise the view makes its own, from this time on.
        self._has_marks = is_usual and config.readout != "hz"
        self._own_marks_s = 0.0 if self._has_marks and not is_practice else math.inf
        self._recent = RecentNotes(config.settings, has_onsets=False)
        self.progress = self._shown = Progress()  # the pipeline sets the first
        self._paused: Scene | None = None
        self._back_s, self._closer, self._has_moved = 0.0, 0, False  # while it is paused
        self._canvas: Canvas | None = None
        self._views = ("strings",) * bool(config.naming.strings) + VIEWS[: None if is_usual else -1]
        self._span_s, self._view = self._scene.history.spans_s[1], self._views[0]
        self._level_dbfs = self._figure_dbfs = QUIETEST_DBFS
        self._fall_db = METER_FALL_DB_PER_S * max(config.block_ms, config.settings.hop_ms) / 1000
        self._loops_s = 0.0
        self._reset_statistics()
        self.status = Status()
        self.requests = deque[Request]()  # for the practice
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
        spans_s = self._scene.history.spans_s
        place = spans_s.index(self._span_s)
        if key in " p":
            self._count(now=True)
            self._paused = None if self._paused else self._scene.frozen()
            self._back_s, self._closer, self._has_moved = 0.0, 0, False
            self.to_play.append(None)
        elif self._paused and key in (*ARROWS, "\n", "\r"):
            self._look_back(key, self._paused)
        elif self._is_practice and key in coaching.REQUESTS:
            self.requests.append(coaching.REQUESTS[key])
        elif self._config.naming.strings and key in "123456789\n\r":
            self._play_string(key, self._scene.strings)
        elif key == "t":
            self._span_s = spans_s[(place + 1) % len(spans_s)]
        elif key in "+=-":
            self._span_s = spans_s[min(max(place + (-1 if key == "-" else 1), 0), len(spans_s) - 1)]
        elif key in "v\t":
            self._view = self._next_view
        elif key == "r":
            self._reset_statistics()
        self._canvas = None

    def render(self, width: int, height: int) -> Canvas:
        """Draw a frame, and return the canvas. The same canvas is reused until a key is pressed or the size changes."""
        live = self._scene
        live.tuner.follow(live.history.now_s)
        if live.strings.strings:
            live.strings.follow(live.tuner.leading, live.history.now_s)
        self._count()
        self._take_progress()
        if width < SMALLEST[0] or height < SMALLEST[1]:
            canvas, self._canvas = Canvas(width, height), None
            canvas.text(0, 0, "Needs {}x{}; q quits".format(*SMALLEST))
            return canvas
        if not self._canvas or (self._canvas.width, self._canvas.height) != (width, height):
            self._canvas = self._lay_out(width, height)

        canvas, scene, plot = self._canvas, self._paused or live, self._plot
        draw_meter(canvas, self._level_dbfs, self._figure_dbfs, self.status.clipping)
        scene.tuner.draw(canvas, self._tuner_box, self._big, self._statistics.share)
        if self._tuner_box.top > 1:
            heading = "", scene.tuner.intervals()
            if self._is_practice and not heading[1]:
                heading = coaching.heading(self._shown, live.history.now_s)
            draw_heading(canvas, self._tuner_box.top - 1, *heading)
        if isinstance(plot, TracksView):
            self._aim(canvas, scene, window := self._window(scene), plot.pitch.height)
            plot.draw(scene, window, self.cursor_s if self._paused else None)
        elif isinstance(plot, HarmonicsView):
            scene.harmonics.measure(scene.tuner, scene.history.now_s)
            plot.draw(scene.harmonics)
        elif isinstance(plot, RangeView):
            plot.draw(scene.range_profile)
        elif isinstance(plot, StringsView):
            plot.draw(scene.strings)
        elif scene.loops:
            plot.draw(scene.loops, scene.hnr_db, scene.tuner)
        self._draw_foot(canvas)
        return canvas

    def _window(self, scene: Scene) -> Window:
        ahead_s = AHEAD_SHARE * self._span_s if scene.tune else 0.0
        cue_s = scene.history.now_s + (scene.tune.delay_s if scene.tune else 0.0)
        return Window(cue_s + ahead_s - self._back_s, self._span_s, ahead_s, self.is_paused, cue_s)

    def _take_progress(self) -> None:
        """Show the practice's latest round, marks and delay.

        The delay moves the trace back under the notes that were meant. It never moves the notes against "now", since a
        singer who follows the screen would then fall further behind.
        """
        scene, progress, before = self._scene, self.progress, self._shown
        if progress is before:
            return
        self._shown = progress
        if progress.tune is not before.tune and progress.tune:
            scene.begin(progress.tune, progress.start_s)
            self._canvas = None
        if scene.tune and not (progress.is_over and before.is_over):
            scene.tune.delay_s = scene.tune.delay_s if progress.delay_s is None else max(progress.delay_s, 0.0)
            scene.mark(progress.marks, progress.since_s)
            self._own_marks_s = scene.history.now_s if progress.is_over and self._has_marks else math.inf

    def _aim(self, canvas: Canvas, scene: Scene, window: Window, rows: int) -> None:
        history = scene.history
        if not self._paused:
            wanted = []
            if scene.tune:
                scene.tune.follow(history)
                wanted = scene.tune.keys_between(window.start_s, window.end_s + COUNT_IN_S)
            scene.zoom.follow(history, window.span_s - window.ahead_s, rows, wanted)
        elif canvas.stale("look", None):
            scene.zoom.fit(rows)
            if self._has_moved:
                points = history.between(window.start_s, window.end_s)
                self._closer = scene.zoom.show(points, history.step_s, self._closer)

    def _look_back(self, key: str, scene: Scene) -> None:
        self._view = VIEWS[0]
        if key in (LEFT, RIGHT):
            furthest_s = max(min(scene.history.now_s, scene.history.kept_s) - (1 - MOVE_SHARE) * self._span_s, 0)
            self._back_s = min(
                max(self._back_s + MOVE_SHARE * self._span_s * (1 if key == LEFT else -1), 0), furthest_s
            )
        elif key in (UP, DOWN):
            self._closer += 1 if key == UP else -1
        elif self.cursor_s is None:
            window = self._window(scene)
            start_s, end_s = max(window.start_s, 0), min(window.end_s, scene.history.now_s)
            self.to_play.append((scene.sound.between(start_s, end_s), scene.sound.rate_hz, start_s))
        else:
            self.to_play.append(None)
        self._has_moved |= key in ARROWS

    def _play_string(self, key: str, strings: Strings) -> None:
        """Play the string with this number, or for Enter the one that was nearest last."""
        chosen = strings.strings[int(key) - 1 : int(key)] if key.isdigit() else [strings.nearest or strings.strings[0]]
        for string in chosen:
            sound = tone(hz_of(string.midi_key, self._config.settings.a4_hz), TONE_S, TONE_RATE_HZ)
            self.to_play.append((sound, TONE_RATE_HZ, self._scene.history.now_s))
            strings.play(string, self._scene.history.now_s + TONE_S + TONE_OVER_S)

    @property
    def _next_view(self) -> str:
        return self._views[(self._views.index(self._view) + 1) % len(self._views)]

    def _lay_out(self, width: int, height: int) -> Canvas:
        """Lay out a new canvas of this size, and draw the parts that never change."""
        canvas, config, roomy = Canvas(width, height), self._config, height >= 24
        self._big, self._counted = roomy and width >= 80 and not self._ascii_only, height >= 16 or self._is_practice
        tuner_rows = max(min(config.settings.voices, max(1, (height - 8) // 2)), 3 * self._big)
        self._tuner_box = Box(1 + roomy, 0, tuner_rows, width)
        top = 1 + roomy + tuner_rows + (height >= 28)
        box = Box(top, 0, height - top - 2 - self._counted, width)
        self._plot: TracksView | BankView | HarmonicsView | RangeView | StringsView
        if self._view == "tracks":
            self._plot = TracksView(canvas, box, self._paused or self._scene, config, self._shaded)
        elif self._view == "range":
            self._plot = RangeView(canvas, box, config.naming)
        elif self._view == "strings":
            self._plot = StringsView(canvas, box)
        else:
            self._plot = BankView(canvas, box, config) if self._view == "bank" else HarmonicsView(canvas, box)
        draw_title(canvas, self._source_name, config.naming.caption)
        draw_keys(canvas, height - 1, self._keys(is_wide=width >= 76))
        return canvas

    def _keys(self, is_wide: bool) -> dict[str, str]:
        """Return the keys with what they do. Those that come last are left out where there is no room."""
        span, strings = "span" + f" {self._span_s} s" * is_wide, min(len(self._config.naming.strings), 9)
        if self._paused:
            arrows = {"←→": "move", "↑↓": "zoom"} if is_wide else {"←→↑↓": "look"}
            return {
                "q": "quit",
                "space" if is_wide else "p": "resume",
                **arrows,
                "enter": "play",
                "t": span,
                "v": "view",
            }
        usual = {"space" if is_wide else "p": "pause", "t": span, "v": "view" + f" {self._next_view}" * is_wide}
        if self._is_practice:
            return {"q": "quit", **coaching.keys_of(self._shown), **usual}
        if self._view == "strings":
            return {"q": "quit", f"1-{strings}": "play", "enter": "play the nearest", "v": usual["v"], "r": "reset"}
        return {"q": "quit", **usual, "r": "reset" + " statistics" * is_wide}

    def _draw_foot(self, canvas: Canvas) -> None:
        row, status, now_s = canvas.height - 2, self.status, self._scene.history.now_s
        facts, ink = self._statistics.facts * (self._view != "strings"), PLAIN
        aside = f"{facts[0]} · " if facts and self._config.target_hz and not self._counted else ""
        if self._shown.is_drowned and not status.warning:
            status = status._replace(warning=coaching.DROWNED)
        if self._is_practice:
            facts, ink = coaching.standing(self._shown, now_s) + facts, STRONG if self._shown.prompt else PLAIN
        if self._counted:
            draw_facts(canvas, row - 1, facts[:1] if self._shown.prompt else facts, ink)
        if canvas.stale("status", (status, int(now_s), aside)):
            draw_status(canvas, row, status, self._config, int(now_s), bool(self._paused), aside)

    def _reset_statistics(self) -> None:
        self._statistics, self._counted_s, self._uncounted = Statistics(self._config), -1.0, list[Rows]()
        self._scene.range_profile = RangeProfile(self._config.settings)
        self._scene.strings = Strings(self._config.naming.strings)

    def _count(self, now: bool = False) -> None:
        now_s = self._scene.history.now_s
        if not (
            self._uncounted and (now or now_s >= self._counted_s + STATISTICS_EVERY_S or len(self._uncounted) >= 500)
        ):
            return
        self._statistics.add(rows := np.concatenate(self._uncounted, dtype=self._uncounted[0].dtype))
        if "range" in self._views:
            self._scene.range_profile.add(rows)
        if now_s > self._own_marks_s:
            self._recent.add(rows, _NO_ONSETS)
            since_s = max(now_s - RECENT_S, self._own_marks_s)
            over = [note for note in self._recent.notes() if since_s <= note.end_s < now_s - OVER_S]
            self._scene.mark(marks_of(over, self._config.naming), since_s)
        self._uncounted, self._counted_s, self._figure_dbfs = [], now_s, self._level_dbfs
