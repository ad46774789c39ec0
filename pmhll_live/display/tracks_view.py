"""Pitch against time, with HNR below on the same time axis."""

import math

import numpy as np

from .. import notes
from .canvas import BAND, FAINT, FIRST_TRACK, MUTED, PLAIN, RULES, Box, Canvas
from .history import History, Points
from .zoom import Zoom

GUTTER = 10  # columns for the labels
TOP_DB = 40
# The notes to label, as pitch classes, each with the widest gap that it leaves.
LABELLED = ((1, range(12)), (2, (0, 2, 4, 5, 7, 9, 11)), (3, (0, 3, 6, 9)), (4, (0, 4, 9)), (6, (0, 7)), (12, (0,)))


def draw_tracks(
    canvas: Canvas, box: Box, history: History, zoom: Zoom, span_s: int, target: tuple[float, ...], a4_hz: float
) -> None:
    hnr_rows = max(1, min((box.height - 1) // 4, 10))
    ruled = box.height >= 12
    pitch = Box(box.top, box.left + GUTTER, box.height - 1 - ruled - hnr_rows, box.width - GUTTER)
    hnr = Box(pitch.top + pitch.height + ruled, pitch.left, hnr_rows, pitch.width)
    _draw_pitch_axis(canvas, pitch, zoom, target, a4_hz)
    _draw_hnr_axis(canvas, hnr, ruled)
    _draw_time_axis(canvas, Box(hnr.top + hnr.height, hnr.left, 1, hnr.width), span_s)

    dot_s = span_s / (2 * pitch.width)
    points, joined = _thinned(history.last(span_s + 2 * history.step_s), max(1, int(dot_s / history.step_s / 1.5)))
    # Each moment keeps its dot as it scrolls, or the traces would shimmer.
    x = np.floor(points["time_s"] / dot_s) - math.floor(history.now_s / dot_s) + 2 * pitch.width - 0.5
    inks = FIRST_TRACK + points["colour"]
    y = (zoom.high - points["number"]) / (zoom.high - zoom.low) * 4 * pitch.height
    canvas.lines(pitch, x, y, joined, inks, thickness=1 + (pitch.height >= 28))
    canvas.lines(hnr, x, (1 - points["hnr_db"] / TOP_DB).clip(0, 0.999) * 4 * hnr.height, joined, inks)


def _thinned(points: Points, stride: int) -> tuple[Points, Points]:
    """Every so-manyth point, track by track, and whether each follows on from the one before."""
    points = points[points["step"] % stride == 0] if stride > 1 else points
    points = points.take(np.argsort(points["track"], kind="stable"))
    joined = np.zeros(len(points), bool)
    joined[1:] = (points["track"][1:] == points["track"][:-1]) & (points["step"][1:] - points["step"][:-1] == stride)
    return points, joined


def _draw_pitch_axis(canvas: Canvas, box: Box, zoom: Zoom, target: tuple[float, ...], a4_hz: float) -> None:
    per_row = (zoom.high - zoom.low) / box.height

    def row_of(number: float) -> int:
        return min(max(math.floor((zoom.high - number) / per_row), 0), box.height - 1)

    canvas.fill(Box(box.top, box.left - 1, box.height, 1), "│", MUTED)
    classes = next((classes for gap, classes in LABELLED if gap >= 2 * per_row), (0,))
    taken = -1
    for number in range(math.ceil(zoom.low), math.floor(zoom.high) + 1):
        if number % 12 in classes and row_of(number) != taken:
            taken = row_of(number)
            canvas.text(box.top + taken, box.left - GUTTER, notes.name_of(number), PLAIN if number % 12 == 0 else MUTED)
            canvas.text(box.top + taken, box.left - GUTTER + 3, f"{notes.hz_of(number, a4_hz):5.0f} ┤", MUTED)
            dot = min(int(4 * ((zoom.high - number) / per_row - taken)), 3)
            canvas.text(box.top + taken, box.left, (RULES[dot] + " ") * (box.width // 2), FAINT)
    if target:
        first, last = row_of(target[1] - per_row / 4), row_of(target[0] + per_row / 4)
        canvas.fill(Box(box.top + min(first, last), box.left, abs(last - first) + 1, box.width), "░", BAND)


def _draw_hnr_axis(canvas: Canvas, box: Box, ruled: bool) -> None:
    left = box.left - GUTTER
    canvas.fill(Box(box.top, box.left - 1, box.height, 1), "│", MUTED)
    if ruled:
        canvas.text(box.top - 1, left, f"{'HNR dB':<{GUTTER - 1}}├" + "─" * box.width, MUTED)
        for db in (0, TOP_DB // 2, TOP_DB) if box.height > 2 else (0, TOP_DB):
            row = min(int((1 - db / TOP_DB) * box.height), box.height - 1)
            canvas.text(box.top + row, left, f"{db:{GUTTER - 2}} ┤", MUTED)
    else:
        canvas.text(box.top, left, f"HNR 0-{TOP_DB}", MUTED)


def _draw_time_axis(canvas: Canvas, box: Box, span_s: int) -> None:
    canvas.text(box.top, box.left - 1, "└" + "─" * box.width, MUTED)
    step_s = next(step for step in (0.25, 0.5, 1, 2, 5, 10, 20, 30) if step / span_s * box.width >= 12 or step == 30)
    for ago_s in np.arange(step_s, span_s - 1e-9, step_s):
        column = box.left + round((1 - ago_s / span_s) * box.width) - 1
        canvas.text(box.top, column, f"┬ -{ago_s:g} s ", MUTED)
    canvas.text(box.top, box.left + box.width - 4, " now", MUTED)
