"""Pitch against time, with a tune's bars and words, and the HNR, below on the same time axis."""

import functools
import math

import numpy as np

from ..config import Config
from ..music import notes
from ..text import clock, hertz
from ..vector.compiled import entry, inline
from ..vector.lanes import Doubles
from .canvas import GUTTER, SHADE, Box, Canvas, Cells, stroke
from .history import Points
from .inks import ACCENT, FAINT, FIRST_TRACK, MUTED, PLAIN, STRONG
from .marks import TuneLine, draw_marks, draw_tune
from .scene import Scene, Window
from .words import Words, draw_bars
from .zoom import Zoom, height_of

TOP_DB = 40
HNR_ROWS = 1, 2, 3, 5, 9  # the heights of the HNR panel at which round figures fall in the middle of rows
HNR_WITH_WORDS_FROM = 22  # rows; in a lower plot, a tune's words take the HNR panel's place
THICK_FROM = 28  # rows, from which a trace is two dots thick
# A row's middle lies between two dots, where a thin trace that is in tune would flicker. So it is shifted, in dots.
NUDGE = 0.3
TIME_STEPS_S = 0.25, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 3600  # between the time axis's labels


class TracksView:
    """The plot of the tracks.

    It scrolls by whole cells, so a trace keeps its shape, and between two scrolls only the newest dots are drawn.
    """

    def __init__(self, canvas: Canvas, box: Box, scene: Scene, config: Config, shaded: bool) -> None:
        """A target band that cannot be `shaded` is drawn as two lines."""
        self._canvas, self._box, self._target, self._config, self._shaded = canvas, box, scene.target, config, shaded
        bar_rows = int(bool(scene.tune and scene.tune.bars) and box.height >= 8)
        word_rows = bool(scene.tune and scene.tune.worded) * (1 + (box.height >= 12))
        hnr_rows, ruled = max(rows for rows in HNR_ROWS if rows <= max(box.height // 6, 1)), box.height >= 12
        if bar_rows + word_rows and box.height < HNR_WITH_WORDS_FROM:
            hnr_rows, ruled = 0, False
        left, width = box.left + GUTTER, box.width - GUTTER
        self.pitch = Box(box.top, left, box.height - 1 - ruled - hnr_rows - bar_rows - word_rows, width)
        self._bars = Box(box.top + self.pitch.height, left, bar_rows, width)
        self._words_box = Box(self._bars.top + bar_rows, left, word_rows, width)
        self._hnr = Box(self._words_box.top + word_rows + ruled, left, hnr_rows, width)
        self._rows, self._ruled = canvas.cells[box.top : box.top + box.height], ruled
        self._drawn = 0  # how many of the history's points have been drawn
        self._words: Words | None = None

    def draw(self, scene: Scene, window: Window, cursor_s: float | None) -> None:
        canvas, history, zoom, cell_s = self._canvas, scene.history, scene.zoom, window.span_s / self.pitch.width
        axes = zoom.low, zoom.high, zoom.scale, window.span_s, window.is_paused and window.end_s
        if canvas.stale("axes", axes):
            self._heights = zoom.scale.heights
            self._row_of = functools.lru_cache(1024)(functools.partial(self._row, zoom))
            canvas.fill(self._box)
            self._draw_pitch_axis(zoom)
            canvas.fill(Box(self._bars.top, self.pitch.left - 1, self._hnr.top - self._bars.top, 1), "│", MUTED)
            if self._bars.height:
                canvas.text(self._bars.top, self._box.left, f"{'Bar':<{GUTTER - 1}}├" + "─" * self._bars.width, MUTED)
            if self._hnr.height:
                _draw_hnr_axis(canvas, self._hnr, self._ruled)
            _draw_time_axis(canvas, Box(self._hnr.top + self._hnr.height, self._hnr.left, 1, self._hnr.width), window)
            self._empty = self._rows.copy()

        first_cell = math.floor(window.end_s / cell_s) + 1 - self.pitch.width
        cursor = None if cursor_s is None else math.floor(cursor_s / cell_s) - first_cell
        across = 2 / cell_s, 2.0 * first_cell, history.step_s, zoom.low, zoom.high, self._heights

        def place(time_s: float, midi_key: float) -> tuple[int, int]:
            return self._row_of(midi_key), self.pitch.left + math.floor(time_s / cell_s) - first_cell

        content = (
            axes,
            first_cell,
            history.recoloured,
            scene.marks_added,
            scene.tune and (scene.tune.shift, scene.tune.delay_s),
            cursor,
        )
        if canvas.stale("traces", content):
            self._rows[:] = self._empty
            if scene.tune:
                draw_tune(canvas, self.pitch, scene.tune.between(window.start_s, window.end_s), place, self._shaded)
                self._draw_words(scene.tune, first_cell, cell_s, window.cue_s)
            if window.ahead_s:
                self._draw_upright(place(window.cue_s, 0)[1] + 1, MUTED)
            _trace(
                canvas.cells,
                tuple(self.pitch),
                tuple(self._hnr),
                history.between(window.start_s, window.end_s),
                *across,
            )
            draw_marks(canvas, self.pitch, scene.marks_between(window.start_s, window.end_s), place)
            if cursor is not None:
                self._draw_upright(self.pitch.left + cursor, STRONG)
        elif history.added > self._drawn:
            _trace(
                canvas.cells, tuple(self.pitch), tuple(self._hnr), history.newest(history.added - self._drawn), *across
            )
        self._drawn = history.added

    def _draw_words(self, tune: TuneLine, first_cell: int, cell_s: float, cue_s: float) -> None:
        first_cell -= round(tune.delay_s / cell_s)
        if self._bars.height:
            draw_bars(self._canvas, self._bars, tune.bars, first_cell, cell_s)
        if self._words_box.height:
            self._words = self._words or Words(tune.worded, cell_s, self._words_box.height)
            self._words.draw(self._canvas, self._words_box, first_cell, cue_s - tune.delay_s)

    def _row(self, zoom: Zoom, midi_key: float) -> int:
        """Return the canvas row of a pitch, which may lie outside the plot."""
        return self.pitch.top + math.floor(
            (zoom.high - zoom.scale.height(midi_key)) / (zoom.high - zoom.low) * self.pitch.height
        )

    def _draw_upright(self, column: int, ink: int) -> None:
        if self.pitch.left <= column < self.pitch.left + self.pitch.width:
            self._canvas.fill(Box(self.pitch.top, column, self.pitch.height, 1), "│", ink)

    def _draw_pitch_axis(self, zoom: Zoom) -> None:
        canvas, box, per_row = self._canvas, self.pitch, (zoom.high - zoom.low) / self.pitch.height

        def row_of(midi_key: float) -> int:
            return min(max(self._row_of(midi_key), box.top), box.top + box.height - 1)

        canvas.fill(Box(box.top, box.left - 1, box.height, 1), "│", MUTED)
        for midi_key in range(math.floor(zoom.low) - 3, math.ceil(zoom.high) + 4):
            if midi_key % 12 in zoom.scale.labelled and self._row_of(midi_key) == row_of(midi_key):
                row, hz = row_of(midi_key), notes.hz_of(midi_key, self._config.settings.a4_hz)
                if self._config.has_note_names:
                    canvas.text(row, box.left - GUTTER, f"{hz:8.0f} ┤", MUTED)
                    name = self._config.naming.name_of(midi_key)
                    canvas.text(row, box.left - GUTTER, name, MUTED if midi_key % 12 else PLAIN)
                else:
                    canvas.text(row, box.left - GUTTER, f"{hertz(hz, 0):>9}┤", MUTED)
                canvas.text(row, box.left, "─" * box.width, FAINT)
        if (
            self._target
            and self._row_of(self._target[0]) >= box.top
            and self._row_of(self._target[1]) < box.top + box.height
        ):
            # The band covers the rows whose middles lie inside the target, or else the nearest row.
            first, last = row_of(self._target[1] - 0.4 * per_row), row_of(self._target[0] + 0.4 * per_row)
            if first > last:
                first = last = row_of(sum(self._target) / 2)
            canvas.fill(Box(first, box.left - 1, last + 1 - first, 1), "┃", ACCENT)
            if self._shaded:
                canvas.cells[Box(first, box.left, last + 1 - first, box.width).cells] |= SHADE
            else:
                for row in (first, last):
                    canvas.text(row, box.left, "═" * box.width, ACCENT)


@entry
def _trace(
    cells: Cells,
    pitch_place: tuple[int, ...],
    hnr_place: tuple[int, ...],
    points: Points,
    dots_per_s: float,
    first_dot: float,
    step_s: float,
    low: float,
    high: float,
    heights: Doubles,
) -> None:
    """Draw the points' pitch and HNR. The boxes come as plain tuples, which numba accepts many times faster."""
    pitch, hnr = Box(*pitch_place), Box(*hnr_place)
    per_note, thickness = 4 * pitch.height / (high - low), 1 + (pitch.height >= THICK_FROM)
    high += NUDGE / per_note * (thickness == 1)
    for point in points:
        x1, ink = point["time_s"] * dots_per_s - first_dot, FIRST_TRACK + point["colour"]
        x0 = x1 - step_s * dots_per_s * (point["age_s"] > 0)
        y0, y1 = (
            per_note * (high - height_of(point["midi_key_before"], heights)),
            per_note * (high - height_of(point["midi_key"], heights)),
        )
        stroke(cells, pitch, x0, y0, x1, y1, ink, thickness)
        y0, y1 = _hnr_dots(point["hnr_before_db"], hnr.height), _hnr_dots(point["hnr_db"], hnr.height)
        stroke(cells, hnr, x0, y0, x1, y1, ink, 1)


@inline
def _hnr_dots(hnr_db: float, rows: int) -> float:
    """Return an HNR's place in dots from the panel's top.

    The scale runs between the middles of the outer rows, or across the whole of a single row.
    """
    down = 1 - hnr_db / TOP_DB
    return min(max(2 + 4 * (rows - 1) * down if rows > 1 else 4 * down, 0), 4 * rows - 0.01)


def _draw_hnr_axis(canvas: Canvas, box: Box, ruled: bool) -> None:
    left = box.left - GUTTER
    canvas.fill(Box(box.top, box.left - 1, box.height, 1), "│", MUTED)
    if ruled:
        canvas.text(box.top - 1, left, f"{'HNR dB':<{GUTTER - 1}}├" + "─" * box.width, MUTED)
        for db in (0, TOP_DB // 2, TOP_DB) if box.height > 2 else (0, TOP_DB):
            row = (TOP_DB - db) * (box.height - 1) // TOP_DB
            canvas.text(box.top + row, left, f"{db:{GUTTER - 2}} ┤", MUTED)
    else:
        canvas.text(box.top, left, f"HNR 0-{TOP_DB}", MUTED)


def _draw_time_axis(canvas: Canvas, box: Box, window: Window) -> None:
    """Draw the time axis, relative to now. While paused it shows the run's time, as the log and the summary do."""
    canvas.text(box.top, box.left - 1, "└" + "─" * box.width, MUTED)
    least, span_s = max(12 / box.width, 0.1), window.span_s  # the least share of the width between two labels
    step_s = next(step for step in TIME_STEPS_S if step / span_s >= least or step == TIME_STEPS_S[-1])
    if window.is_paused:
        step_s = max(step_s, 1)
        for time_s in step_s * np.arange(max(math.ceil(window.start_s / step_s), 0), window.end_s / step_s):
            canvas.text(
                box.top, box.left + int((time_s - window.start_s) / span_s * box.width), f"┬ {clock(time_s)} ", MUTED
            )
        return
    past_s = span_s - window.ahead_s
    for ago_s in np.arange(step_s, past_s - 1e-9, step_s):
        column = box.left + round((past_s - ago_s) / span_s * box.width) - 1
        canvas.text(box.top, column, f"┬ -{ago_s:g} s ", MUTED)
    now = box.left + round(past_s / span_s * box.width)
    canvas.text(box.top, *((now, "┴ now ") if window.ahead_s else (now - 4, " now")), MUTED)
