"""Pitch against time, with HNR below on the same time axis."""

import math

import numpy as np

from .. import notes
from ..vector.compiled import entry, inline
from .canvas import SHADE, Box, Canvas, Cells, stroke
from .history import History, Points
from .inks import ACCENT, FAINT, FIRST_TRACK, MUTED, PLAIN
from .zoom import Zoom

GUTTER = 10  # columns for the labels
TOP_DB = 40
HNR_ROWS = 1, 2, 3, 5, 9  # with these, round figures fall in the middle of rows
THICK_FROM = 28  # rows, from which a trace is two dots thick
NUDGE = 0.3  # dots. A row's middle lies between two, and a thin trace that is in tune would flicker between them


class TracksView:
    """It scrolls by whole cells, so a trace keeps its shape, and between two steps only its newest dots are drawn."""

    def __init__(self, canvas: Canvas, box: Box, target: tuple[float, ...], a4_hz: float, shaded: bool) -> None:
        """A target band that cannot be `shaded` is drawn as two lines."""
        self._canvas, self._box, self._target, self._a4_hz, self._shaded = canvas, box, target, a4_hz, shaded
        hnr_rows, ruled = max(rows for rows in HNR_ROWS if rows <= max(box.height // 6, 1)), box.height >= 12
        self.pitch = Box(box.top, box.left + GUTTER, box.height - 1 - ruled - hnr_rows, box.width - GUTTER)
        self._hnr = Box(box.top + self.pitch.height + ruled, self.pitch.left, hnr_rows, self.pitch.width)
        self._rows, self._ruled = canvas.cells[box.top : box.top + box.height], ruled
        self._drawn = 0  # of the history's points

    def draw(self, history: History, zoom: Zoom, span_s: int) -> None:
        canvas, axes = self._canvas, (zoom.low, zoom.high, zoom.labelled, span_s)
        if canvas.stale("axes", axes):
            canvas.fill(self._box)
            self._draw_pitch_axis(zoom)
            _draw_hnr_axis(canvas, self._hnr, self._ruled)
            _draw_time_axis(canvas, Box(self._hnr.top + self._hnr.height, self._hnr.left, 1, self._hnr.width), span_s)
            self._empty = self._rows.copy()

        cell_s = span_s / self.pitch.width
        first_cell = math.floor(history.now_s / cell_s) + 1 - self.pitch.width
        if canvas.stale("traces", (axes, first_cell, history.recoloured)):
            self._rows[:] = self._empty
            points = history.last(span_s)
        elif history.added > self._drawn:
            points = history.newest(history.added - self._drawn)
        else:
            return
        self._drawn, across = history.added, (2 / cell_s, 2.0 * first_cell, history.step_s)
        _trace(canvas.cells, tuple(self.pitch), tuple(self._hnr), points, *across, zoom.low, zoom.high)

    def _draw_pitch_axis(self, zoom: Zoom) -> None:
        canvas, box, per_row = self._canvas, self.pitch, (zoom.high - zoom.low) / self.pitch.height

        def row_of(number: float) -> int:
            return box.top + min(max(math.floor((zoom.high - number) / per_row), 0), box.height - 1)

        canvas.fill(Box(box.top, box.left - 1, box.height, 1), "│", MUTED)
        for number in range(math.ceil(zoom.low), math.floor(zoom.high) + 1):
            if number % 12 in zoom.labelled:
                row, name = row_of(number), f"{notes.name_of(number):<3}"
                canvas.text(row, box.left - GUTTER, name, MUTED if number % 12 else PLAIN)
                canvas.text(row, box.left - GUTTER + 3, f"{notes.hz_of(number, self._a4_hz):5.0f} ┤", MUTED)
                canvas.text(row, box.left, "─" * box.width, FAINT)
        if self._target:  # the rows whose middles lie inside, or else the nearest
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
) -> None:
    """The boxes come as plain tuples, which numba takes many times faster."""
    pitch, hnr = Box(*pitch_place), Box(*hnr_place)
    per_note, thickness = 4 * pitch.height / (high - low), 1 + (pitch.height >= THICK_FROM)
    high += NUDGE / per_note * (thickness == 1)
    for point in points:
        x1, ink = point["time_s"] * dots_per_s - first_dot, FIRST_TRACK + point["colour"]
        x0 = x1 - step_s * dots_per_s * (point["age_s"] > 0)
        y0, y1 = per_note * (high - point["number_before"]), per_note * (high - point["number"])
        stroke(cells, pitch, x0, y0, x1, y1, ink, thickness)
        y0, y1 = _hnr_dots(point["hnr_before_db"], hnr.height), _hnr_dots(point["hnr_db"], hnr.height)
        stroke(cells, hnr, x0, y0, x1, y1, ink, 1)


@inline
def _hnr_dots(hnr_db: float, rows: int) -> float:
    """From the panel's top. The scale runs between the middles of the outer rows, or across a lone one."""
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


def _draw_time_axis(canvas: Canvas, box: Box, span_s: int) -> None:
    canvas.text(box.top, box.left - 1, "└" + "─" * box.width, MUTED)
    least = max(12 / box.width, 0.1)  # of the width, between two labels
    step_s = next(step for step in (0.25, 0.5, 1, 2, 5, 10, 20, 30) if step / span_s >= least or step == 30)
    for ago_s in np.arange(step_s, span_s - 1e-9, step_s):
        column = box.left + round((1 - ago_s / span_s) * box.width) - 1
        canvas.text(box.top, column, f"┬ -{ago_s:g} s ", MUTED)
    canvas.text(box.top, box.left + box.width - 4, " now", MUTED)
