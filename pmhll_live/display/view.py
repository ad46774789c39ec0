"""What is on the screen, and where."""

import copy
from dataclasses import dataclass

import numpy as np

from .. import notes
from ..config import Config
from ..outputs.summary import Summary
from ..text import clock, printable
from ..tracking.frames import QUIETEST_DBFS, Loops, Rows
from .bank_view import draw_bank
from .canvas import BAND, FAINT, MUTED, PLAIN, STRONG, WARNING, Box, Canvas
from .history import SPANS_S, History
from .tracks_view import draw_tracks
from .tuner import Tuner
from .zoom import Zoom

SMALLEST = 40, 10
METER_FLOOR_DBFS, METER_FALL_DB_PER_S = -70, 40
STATISTICS_EVERY_S = 0.25


@dataclass
class Status:
    warning: str = ""
    clipping: bool = False
    lost_s: float = 0.0
    latency_ms: float | None = None
    hum_hz: int | None = None


class Scene:
    """All that stands still while the view is paused."""

    def __init__(self, config: Config) -> None:
        settings = config.settings
        low, high = (notes.number_of(hz, settings.a4_hz) for hz in (settings.fmin_hz, settings.fmax_hz))
        self.target = tuple(min(max(notes.number_of(hz, settings.a4_hz), low), high) for hz in config.target_hz or ())
        self.history, self.zoom = History(settings), Zoom(low, high, self.target)
        self.tuner = Tuner(settings.voices, settings.a4_hz)
        self.loops: Loops | None = None
        self.hnr_db = np.zeros(1)


class View:
    def __init__(self, config: Config, source_name: str, ascii_only: bool) -> None:
        self._config, self._source_name, self._ascii_only = config, printable(source_name), ascii_only
        self._scene = Scene(config)
        self._paused: Scene | None = None
        self._span_s, self._show_bank = SPANS_S[1], False
        self._level_dbfs = QUIETEST_DBFS
        self._reset_statistics()
        self.status = Status()

    def add(self, rows: Rows, loops: Loops | None) -> None:
        scene = self._scene
        scene.history.add(rows)
        self._uncounted.append(rows)
        fall_db = METER_FALL_DB_PER_S * self._config.block_ms / 1000
        if len(rows):
            fall_db = max(fall_db, METER_FALL_DB_PER_S * self._config.settings.hop_ms / 1000)
            self._level_dbfs = max(self._level_dbfs - fall_db, float(rows["level_dbfs"].max()))
        if loops:
            scene.loops, scene.hnr_db = loops, scene.hnr_db + 0.3 * (loops.hnr_db - scene.hnr_db)

    def press(self, key: str) -> None:
        place = SPANS_S.index(self._span_s)
        if key in " p":
            self._paused = None if self._paused else copy.deepcopy(self._scene)
        elif key == "t":
            self._span_s = SPANS_S[(place + 1) % len(SPANS_S)]
        elif key in "+=-":
            self._span_s = SPANS_S[min(max(place + (-1 if key == "-" else 1), 0), len(SPANS_S) - 1)]
        elif key in "v\t":
            self._show_bank = not self._show_bank
        elif key == "r":
            self._reset_statistics()

    def render(self, width: int, height: int) -> Canvas:
        canvas, live, settings = Canvas(width, height), self._scene, self._config.settings
        live.tuner.follow(live.history)
        live.zoom.follow(live.history.last(self._span_s), live.history.now_s, live.history.step_s)
        self._count()
        if width < SMALLEST[0] or height < SMALLEST[1]:
            canvas.text(0, 0, "Needs {}x{}; q quits".format(*SMALLEST))
            return canvas

        scene, roomy = self._paused or live, height >= 24
        big = roomy and width >= 80 and not self._ascii_only
        tuner_rows = max(min(settings.voices, max(1, (height - 8) // 2)), 3 * big)
        tuner = Box(1 + roomy, 0, tuner_rows, width)
        top, counted = tuner.top + tuner.height + roomy, height >= 16
        plot = Box(top, 0, height - top - 2 - counted, width)
        self._draw_header(canvas)
        scene.tuner.draw(canvas, tuner, big)
        if self._show_bank and scene.loops:
            draw_bank(canvas, plot, scene.loops, scene.hnr_db, scene.tuner, settings)
        else:
            draw_tracks(canvas, plot, scene.history, scene.zoom, self._span_s, scene.target, settings.a4_hz)
        if counted:
            canvas.text(height - 3, 0, self._in_target + self._statistics)
        self._draw_status(canvas, height - 2, with_target=not counted)
        self._draw_keys(canvas, height - 1)
        return canvas

    def _reset_statistics(self) -> None:
        self._summary = Summary(self._config.settings.a4_hz, self._config.target_hz)
        self._uncounted: list[Rows] = []
        self._counted_s, self._statistics, self._in_target = -1.0, "", ""

    def _count(self) -> None:
        summary, now_s = self._summary, self._scene.history.now_s
        if not self._uncounted or (now_s < self._counted_s + STATISTICS_EVERY_S and len(self._uncounted) < 500):
            return
        summary.add(np.concatenate(self._uncounted, dtype=self._uncounted[0].dtype))
        self._uncounted, self._counted_s = [], now_s
        if summary.voiced:
            low, median, high = summary.f0_hz(5, 50, 95)
            note = notes.nearest(median, self._config.settings.a4_hz)[0]
            spread, voiced = f"{low:.0f}-{high:.0f} Hz", summary.voiced / summary.hops
            self._statistics = f"median {median:.0f} Hz ({note}) · 5-95% {spread} · voiced {voiced:.0%}"
            self._in_target = f"in target {summary.in_target / summary.voiced:.0%} · " * bool(self._config.target_hz)

    def _draw_header(self, canvas: Canvas) -> None:
        cells = min(canvas.width // 5, 30)
        start = canvas.width - cells - 10
        column = canvas.text(0, 0, "pmhll-live  " * (canvas.width >= 60), STRONG)
        room = start - column - 2
        name = self._source_name
        canvas.text(0, column, name if len(name) <= room else "…" + name[1 - room :], PLAIN)
        canvas.fill(Box(0, start - 1, 1, canvas.width), " ", PLAIN)
        lit = min(max(round(cells * (1 - self._level_dbfs / METER_FLOOR_DBFS)), 0), cells)
        canvas.text(0, start, "█" * lit, WARNING if self.status.clipping else BAND)
        canvas.text(0, start + lit, "·" * (cells - lit), FAINT)
        if self.status.clipping:
            canvas.text(0, start + cells, "  CLIPPING", WARNING)
        else:
            canvas.text(0, start + cells, f"{self._level_dbfs:5.0f} dBFS", MUTED)

    def _draw_status(self, canvas: Canvas, row: int, with_target: bool) -> None:
        status, settings, wide = self.status, self._config.settings, canvas.width >= 60
        column = canvas.text(row, 0, "PAUSED · " * bool(self._paused), STRONG)
        column = canvas.text(row, column, f"lost {status.lost_s:.2f} s · " * (status.lost_s > 0), WARNING)
        if status.warning:
            canvas.text(row, column, printable(status.warning), WARNING)
            return
        column = canvas.text(row, column, self._in_target * with_target)
        latency = "latency " + ("..." if status.latency_ms is None else f"{status.latency_ms:.1f} ms" + " (p99)" * wide)
        facts = [latency, clock(self._scene.history.now_s), f"block {self._config.block_ms:g} ms"]
        facts += [f"range {settings.fmin_hz:.0f}-{settings.fmax_hz:.0f} Hz", f"A4 {settings.a4_hz:g} Hz"]
        if status.hum_hz:
            facts.insert(0, f"{status.hum_hz} Hz hum removed")
        while len(facts) > 1 and column + len(" · ".join(facts)) > canvas.width:
            facts.pop()
        canvas.text(row, column, " · ".join(facts), MUTED)

    def _draw_keys(self, canvas: Canvas, row: int) -> None:
        if canvas.width >= 72:
            pause, view = "resume" if self._paused else "pause", "tracks" if self._show_bank else "bank"
            keys = {
                "q": " quit   ",
                "space": f" {pause}   ",
                "t": f" span {self._span_s} s   ",
                "v": f" view {view}   ",
            }
            keys["r"] = " reset statistics"
        else:
            keys = {"q": " quit ", "p": " pause ", "t": " span ", "v": " view ", "r": " reset"}
        column = 0
        for key, action in keys.items():
            column = canvas.text(row, canvas.text(row, column, key, STRONG), action, MUTED)
