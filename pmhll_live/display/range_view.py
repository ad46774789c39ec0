"""The voice range profile: level against pitch, which fills in while she sings."""

import math

import numpy as np

from ..analysis.voice.range_profile import RangeProfile
from ..music import notes
from ..music.naming import Naming
from .canvas import GUTTER, INK_SHIFT, Box, Canvas
from .inks import ACCENT, FAINT, FIRST_TRACK, MUTED, STRONG

FLOOR_DBFS = -70  # the plot reaches down to here, or further once something softer is sung
DWELT_S = 0.3  # a cell with this much time is drawn in the voice's colour
_HALVES = np.array([ord(char) for char in " ▄▀█"], np.int32)  # by whether the lower and the upper half are filled


class RangeView:
    def __init__(self, canvas: Canvas, box: Box, naming: Naming) -> None:
        self._naming, gutter = naming, GUTTER if box.width >= 60 else 6
        self._canvas, self._box, self._is_titled = canvas, box, box.height >= 8
        top = box.top + 1 + self._is_titled
        self._plot = Box(top, box.left + gutter, box.top + box.height - top - 1, box.width - gutter)

    def draw(self, profile: RangeProfile) -> None:
        canvas, box, plot = self._canvas, self._box, self._plot
        if not canvas.stale("range", (profile.held_s, profile.latest)):
            return
        canvas.fill(box)
        if self._is_titled:
            title = "Voice range profile, in dB against full scale: not sound pressure"
            canvas.text(box.top, plot.left, title if len(title) <= plot.width else "Voice range, in dBFS", MUTED)
        self._draw_extremes(profile)
        softest_dbfs = profile.extremes.softest_dbfs if profile.extremes else 0
        half_db = math.ceil((1 - min(FLOOR_DBFS, round(softest_dbfs))) / (2 * plot.height))  # for half a cell
        self._draw_axes(profile, half_db)
        self._draw_cells(profile, half_db)

    def _draw_extremes(self, profile: RangeProfile) -> None:
        row, plot = self._plot.top - 1, self._plot
        if not (extremes := profile.extremes):
            self._canvas.text(row, plot.left, "Sing low and high, soft and loud.", MUTED)
            return
        low, high = (self._naming.name_of(round(notes.midi_key_of(hz, profile.a4_hz))) for hz in extremes[:2])
        soft, loud = (round(level_dbfs) for level_dbfs in extremes[2:])
        pitches = f"lowest {low} {extremes.lowest_hz:.0f} Hz · highest {high} {extremes.highest_hz:.0f} Hz"
        words = f"{pitches} · softest {soft} · loudest {loud}"
        brief = f"{low} to {high} · {soft} to {loud} dBFS"
        self._canvas.text(row, plot.left, words if len(words) <= plot.width else brief, STRONG)

    def _draw_axes(self, profile: RangeProfile, half_db: int) -> None:
        canvas, plot = self._canvas, self._plot
        step_db = 10 * math.ceil(4 * half_db / 10)  # at least two rows
        for below_db in range(0, 2 * half_db * plot.height, step_db):
            row = plot.top + below_db // (2 * half_db)
            canvas.text(row, self._box.left, f"{-below_db:{plot.left - self._box.left - 2}} ┤", MUTED)
            canvas.text(row, plot.left, "─" * plot.width, FAINT)
        canvas.fill(Box(plot.top + plot.height, plot.left, 1, plot.width), "─", MUTED)
        per_key = plot.width / len(profile.midi_keys)
        for midi_key in profile.midi_keys:
            label, column = f"╵{self._naming.name_of(midi_key)}", self._column_of(midi_key, profile)
            is_named = midi_key % 12 == 0 or (midi_key % 12 in (4, 7) and per_key >= 1.5)
            if is_named and column + len(label) <= plot.width:
                canvas.text(plot.top + plot.height, plot.left + column, label, MUTED)

    def _draw_cells(self, profile: RangeProfile, half_db: int) -> None:
        plot, keys = self._plot, len(profile.midi_keys)
        halves = np.clip(-np.array(profile.levels_dbfs) // half_db, 0, 2 * plot.height - 1)  # from the top
        by_half = np.zeros((2 * plot.height, keys))
        np.add.at(by_half, halves, profile.seconds)
        # A column shows every key that falls into it, and a key fills every column up to the next one's.
        seconds = np.add.reduceat(by_half, np.arange(plot.width) * keys // plot.width, axis=1)
        upper, lower = seconds[::2], seconds[1::2]
        inks = np.where(upper + lower >= DWELT_S, FIRST_TRACK, ACCENT)
        filled, cells = 2 * (upper > 0) + (lower > 0), self._canvas.cells[plot.cells]
        cells[:] = np.where(filled, _HALVES[filled] | inks << INK_SHIFT, cells)
        if profile.latest:
            level_dbfs, midi_key = profile.latest
            row = int(halves[level_dbfs - profile.levels_dbfs.start]) // 2
            self._canvas.text(plot.top + row, plot.left + self._column_of(midi_key, profile), "●", STRONG)

    def _column_of(self, midi_key: int, profile: RangeProfile) -> int:
        """Return a column in which this key is shown: the middle one, if there are several."""
        width, keys, index = self._plot.width, len(profile.midi_keys), midi_key - profile.midi_keys.start
        first, last = math.ceil(index * width / keys), math.ceil((index + 1) * width / keys) - 1
        return (first + last) // 2
