"""Draws a take against its tune, in rows like the staves of a score.

The tune's notes are bars, at the times when she sang them. Her trace is moved from her key into the tune's, and a bar
is as high as a hit is wide. So a note is a hit if her trace settles within its bar.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...music import notes
from ...music.naming import Naming
from ...palette import TRACK_COLOURS
from ...practice.verdicts import HIT_CENTS, Assessment, Attempt, Verdict, hits_in
from ...text import clock, printable
from ...vector.lanes import Doubles
from ..feedback import WORTH_TELLING_S, key_in_words, passage_of
from ..tracked import Origin
from .traces import F0_HZ, TIME_S, Traces

WIDTH_IN, LEFT_IN, RIGHT_IN, TOP_IN = 13.0, 0.6, 0.2, 0.8
ABOVE_IN, BELOW_IN = 0.3, 0.3  # of each row, for its heading and its times
SEMITONE_IN, LOWEST_ROW_IN, HIGHEST_ROW_IN = 0.14, 1.4, 2.6
ROW_S, MOST_ROWS = 16.0, 30  # rows are made longer than this only where there would be more of them
MARGIN_S, MARGIN_SEMITONES = 0.25, 2.2
FURTHEST_SEMITONES = 4  # the axis grows by at most this much for wrong notes
NUMBER_IN, LABEL_IN = 0.22, 0.4  # the least distance between two notes' numbers, and between two errors' labels

TRACE_COLOUR, WRONG_COLOUR, TIMING_COLOUR = "#14213d", "#c43c00", "#6a3d9a"
TIMINGS = {"<": "early", ">": "late"}  # by their markers
BARS: dict[str, dict[str, Any]] = {  # each kind differs in its fill and its edge too, for those who see no colours
    "hit": {"facecolor": "#a8dcc0", "edgecolor": "#a8dcc0", "linewidth": 0},
    "wrong, by so many cents": {"facecolor": "#fff3ec", "edgecolor": WRONG_COLOUR, "hatch": "////", "linewidth": 1.2},
    "missed": {"facecolor": "none", "edgecolor": "0.3", "linestyle": "--", "linewidth": 1.2},
}


class Row(NamedTuple):
    parts: list[tuple[int, Attempt, list[Verdict]]]  # each attempt in the row, with its number and its notes there

    @property
    def verdicts(self) -> list[Verdict]:
        return [verdict for *_, own in self.parts for verdict in own]


def figure_of(assessment: Assessment, traces: Traces, title: str, origin: Origin) -> Figure:
    rows, verdicts = _rows(assessment), assessment.verdicts
    wanted = np.array([verdict.wanted.midi_key for verdict in verdicts])
    sung = wanted + np.nan_to_num([verdict.in_key_cents / 100 for verdict in verdicts])
    low = (
        max(min(sung.min(), wanted.min()), wanted.min() - FURTHEST_SEMITONES) - MARGIN_SEMITONES - 1
    )  # for the numbers
    high = min(max(sung.max(), wanted.max()), wanted.max() + FURTHEST_SEMITONES) + MARGIN_SEMITONES
    row_in = min(max(SEMITONE_IN * (high - low), LOWEST_ROW_IN), HIGHEST_ROW_IN)
    step_in, width_in = ABOVE_IN + row_in + BELOW_IN, WIDTH_IN - LEFT_IN - RIGHT_IN
    figure = Figure(figsize=(WIDTH_IN, height_in := TOP_IN + len(rows) * step_in))

    span_s = max(row.verdicts[-1].end_s - row.verdicts[0].start_s for row in rows) + 2 * MARGIN_S
    lines = [traces.line(colour) for colour in range(len(TRACK_COLOURS))]
    for index, row in enumerate(rows):
        bottom_in = (len(rows) - 1 - index) * step_in + BELOW_IN
        axes = figure.add_axes((LEFT_IN / WIDTH_IN, bottom_in / height_in, width_in / WIDTH_IN, row_in / height_in))
        start_s = row.verdicts[0].start_s - MARGIN_S
        axes.set(xlim=(start_s, start_s + span_s), ylim=(low, high))
        _draw_axes(axes, np.unique(wanted.round()).astype(int).tolist(), (high - low) / row_in, origin.naming)
        axes.set_title(_heading(row, assessment), loc="left", size=10, pad=4)
        _draw_bars(axes, row.verdicts)
        _draw_places(axes, row.verdicts, span_s / width_in)
        _draw_labels(axes, row.verdicts, span_s / width_in)
        for *_, own in row.parts:
            for points in lines:
                _draw_trace(axes, points, own, origin.settings.a4_hz)

    result = f"{hits_in(verdicts)} of {len(verdicts)} notes hit"
    title += f" ({printable(origin.naming.caption)})" * bool(origin.naming.caption)
    heading = {"x": LEFT_IN / WIDTH_IN, "ha": "left", "va": "top", "parse_math": False}
    figure.suptitle(f"{result}: {title}", y=1 - 0.12 / height_in, size=13, **heading)
    keys: list[Any] = [Line2D([], [], color=TRACE_COLOUR, label="your voice, moved into the tune's key")]
    keys += [Patch(label=kind, **style) for kind, style in BARS.items()]
    keys += [
        Line2D([], [], color=TIMING_COLOUR, marker=marker, linestyle="", label=kind) for marker, kind in TIMINGS.items()
    ]
    corner = LEFT_IN / WIDTH_IN, 1 - 0.4 / height_in
    figure.legend(
        handles=keys,
        loc="upper left",
        bbox_to_anchor=corner,
        ncols=len(keys),
        frameon=False,
        borderaxespad=0,
        borderpad=0,
    )
    return figure


def _rows(assessment: Assessment) -> list[Row]:
    """Share each attempt evenly among as few rows as hold it. Only if there are very many do attempts share rows."""
    attempts, row_s = assessment.attempts, ROW_S
    while True:
        rows: list[Row] = []
        for number, attempt in enumerate(attempts, 1):
            start_s, end_s = attempt.verdicts[0].start_s, attempt.verdicts[-1].end_s
            if len(attempts) > MOST_ROWS and rows and end_s < rows[-1].verdicts[0].start_s + row_s:
                rows[-1].parts.append((number, attempt, list(attempt.verdicts)))
                continue
            length_s, parts = (end_s - start_s) / math.ceil((end_s - start_s) / row_s), dict[int, list[Verdict]]()
            for verdict in attempt.verdicts:
                parts.setdefault(int(((verdict.start_s + verdict.end_s) / 2 - start_s) / length_s), []).append(verdict)
            rows += [Row([(number, attempt, own)]) for own in parts.values()]
        if len(rows) <= MOST_ROWS:
            return rows
        row_s *= 1.25


def _heading(row: Row, assessment: Assessment) -> str:
    (number, attempt, own), verdicts = row.parts[0], row.verdicts
    if len(row.parts) > 1:
        return f"Attempts {number} to {row.parts[-1][0]}: {hits_in(verdicts)} of {len(verdicts)} hit"
    if own[0] is not attempt.verdicts[0]:
        return ""
    key = key_in_words(attempt.key_cents)
    text = f"{passage_of(attempt, assessment.tune)}, sung {'in ' * key.startswith('the')}{key}"
    if len(assessment.attempts) == 1:
        return text[0].upper() + text[1:]
    return f"Attempt {number}, {hits_in(attempt.verdicts)} of {len(attempt.verdicts)} hit: {text}"


def _draw_axes(axes: Any, midi_keys: list[int], semitones_per_in: float, naming: Naming) -> None:
    """Draw a line for each pitch of the tune, named where there is room, and the take's times."""
    names, last = [], -math.inf
    for midi_key in midi_keys:
        has_room = midi_key - last > 0.11 * semitones_per_in
        names.append(naming.name_of(midi_key) if has_room else "")
        last = midi_key if has_room else last
    axes.set_yticks(midi_keys, names)
    axes.locator_params(axis="x", integer=True, nbins=12)
    axes.xaxis.set_major_formatter(lambda time_s, _: clock(time_s) if time_s >= 0 and time_s % 1 == 0 else "")
    axes.tick_params(labelsize=8)
    axes.grid(axis="y", color="0.88", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_bars(axes: Any, verdicts: list[Verdict]) -> None:
    corners: list[list[Any]] = [[] for _ in BARS]
    for verdict in verdicts:
        start_s, end_s = verdict.start_s, verdict.end_s - min(0.03, (verdict.end_s - verdict.start_s) / 4)
        low, high = verdict.wanted.midi_key - HIT_CENTS / 100, verdict.wanted.midi_key + HIT_CENTS / 100
        kind = 0 if verdict.is_hit else 1 if verdict.sung else 2
        corners[kind].append([(start_s, low), (end_s, low), (end_s, high), (start_s, high)])
    for own, style in zip(corners, BARS.values(), strict=True):
        axes.add_collection(PolyCollection(own, **style), autolim=False)


def _draw_places(axes: Any, verdicts: list[Verdict], s_per_in: float) -> None:
    """Name the first note of each of the score's bars, or else number the notes, wherever there is room."""
    bottom, named_s, last = axes.get_ylim()[0], -math.inf, ""
    for verdict in verdicts:
        place = f"bar {verdict.wanted.bar}" if verdict.wanted.bar else str(verdict.number)
        if place != last and verdict.start_s > named_s + NUMBER_IN * s_per_in * max(len(place) / 2.5, 1):
            axes.text(verdict.start_s, bottom, place, size=7, color="0.4", va="bottom", clip_on=True)
            named_s = verdict.start_s
        last = place


def _draw_labels(axes: Any, verdicts: list[Verdict], s_per_in: float) -> None:
    """Draw the errors and the timing. Where labels would overlap, the largest errors are kept."""
    for side, marker in zip((-1, 1), TIMINGS, strict=True):
        places = [(one.start_s, one.wanted.midi_key) for one in verdicts if side * one.late_s >= WORTH_TELLING_S]
        axes.plot(
            *np.reshape(places, (-1, 2)).T, marker, color=TIMING_COLOUR, markeredgecolor="white", markersize=8, zorder=4
        )

    labelled: list[tuple[float, float]] = []
    for verdict in sorted(
        (one for one in verdicts if one.sung and not one.is_hit), key=lambda one: -abs(one.in_key_cents)
    ):
        side, middle_s = 1 if verdict.in_key_cents > 0 else -1, (verdict.start_s + verdict.end_s) / 2
        midi_key = verdict.wanted.midi_key - 0.65 * side  # on the side that the trace is not
        if all(abs(middle_s - at_s) > LABEL_IN * s_per_in or abs(midi_key - at) > 1.5 for at_s, at in labelled):
            style = {"color": WRONG_COLOUR, "weight": "bold", "size": 8, "ha": "center", "clip_on": True}
            axes.text(middle_s, midi_key, f"{verdict.in_key_cents:+.0f}", va="top" if side > 0 else "bottom", **style)
            labelled.append((middle_s, midi_key))


def _draw_trace(axes: Any, points: Doubles, verdicts: list[Verdict], a4_hz: float) -> None:
    """Draw the pitch during these notes. Each point is moved as the note at its time is: by the key and octaves."""
    sung = [
        (one.start_s, one.wanted.midi_key + one.in_key_cents / 100 - one.sung.centre) for one in verdicts if one.sung
    ]
    is_within = (points[:, TIME_S] > verdicts[0].start_s - 0.1) & (points[:, TIME_S] < verdicts[-1].end_s + 0.1)
    if sung and is_within.any():
        points = np.where(is_within[:, None], points, np.nan)[is_within | np.roll(is_within, 1)]
        starts_s, shifts = np.array(sung).T
        shift = shifts[np.maximum(starts_s.searchsorted(points[:, TIME_S]) - 1, 0)]
        midi_keys = notes.A4_KEY + 12 * np.log2(points[:, F0_HZ] / a4_hz) + shift
        axes.plot(points[:, TIME_S], midi_keys, color=TRACE_COLOUR, linewidth=1.2, solid_capstyle="round", zorder=3)
