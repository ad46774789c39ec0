"""The leading voice's harmonics as bars: its vowel and its timbre, whatever its loudness."""

import math
from collections import deque

import numpy as np

from ..analysis.tape import Tape
from ..analysis.voice.profile import HARMONICS, REACH_S, harmonic_levels
from ..config import Config
from ..tracking.frames import LATEST_S, ROW, Rows
from ..tracking.front.scaling import Scaling
from ..vector.lanes import Floats
from .canvas import GUTTER, Box, Canvas
from .inks import FAINT, FIRST_TRACK, MUTED, PLAIN
from .tuner import FIGURES_EVERY_S, Tuner

DEPTH_DB = 50
MEASURE_EVERY_S, SMOOTHING_S = 0.035, 0.08


class Harmonics:
    """The harmonics' smoothed levels. While their view is hidden, nothing is measured and only recent audio is kept."""

    def __init__(self, config: Config, rate_hz: int) -> None:
        self._scaling, self._end, self._rows = Scaling(rate_hz, config.settings), 0, np.zeros(0, ROW)
        kept_ms = 1000 * (REACH_S + LATEST_S) / self._scaling.factor
        self._blocks: deque[Floats] = deque(maxlen=math.ceil(kept_ms / config.block_ms) + 1)
        self._track, self.measured_s, self._figures_s = 0, -1.0, -1.0
        self.levels_db = np.full(HARMONICS, np.nan)  # relative to the strongest harmonic
        self.f0_hz, self.ink = 0.0, MUTED

    def add(self, rows: Rows, mono: Floats, first_sample: int) -> None:
        self._blocks.append(mono)
        self._end, self._rows = first_sample + len(mono), rows if len(rows) else self._rows

    def measure(self, tuner: Tuner, now_s: float) -> None:
        """Measure the leading voice's harmonics, if that is due. Without a voice, the last levels stay, in grey."""
        if now_s < self.measured_s + MEASURE_EVERY_S or not len(self._rows):
            return
        hop = self._rows[self._rows["time_s"] == self._rows["time_s"][-1]]
        elapsed_s, self.measured_s, self.ink = now_s - self.measured_s, now_s, MUTED
        for place in np.flatnonzero(hop["track"] == tuner.lead):
            tape, samples = Tape(self._scaling.rate_hz, 0), np.concatenate(self._blocks)
            tape.restart(self._end - len(samples))
            tape.add(samples)
            levels_db = harmonic_levels(tape, self._scaling.scaled(hop), self._scaling.rate_hz, delay_s=0)[place]
            levels_db -= np.fmax.reduce(levels_db)
            if tuner.lead == self._track:
                levels_db += math.exp(-elapsed_s / SMOOTHING_S) * np.nan_to_num(self.levels_db - levels_db)
            if tuner.lead != self._track or now_s >= self._figures_s + 2 * FIGURES_EVERY_S:
                self.f0_hz, self._figures_s = float(hop["f0_hz"][place]), now_s
            self._track, self.levels_db = hop["track"][place], levels_db
            self.ink = FIRST_TRACK + tuner.colour_of(self._track)


class HarmonicsView:
    def __init__(self, canvas: Canvas, box: Box) -> None:
        self._canvas, roomy = canvas, box.height >= 8
        gutter = GUTTER if box.width >= 60 else 0
        self._pitch = (box.width - gutter) // HARMONICS  # columns from one bar to the next
        self._bars = bars = Box(box.top + 1, box.left + gutter, box.height - 2 - roomy, HARMONICS * self._pitch)
        self._with_hz, gap = roomy and self._pitch >= 6, max(self._pitch // 6, 1) + (self._pitch % 2 == 0)
        within = np.arange(bars.width) % self._pitch
        self._in_bar = (within >= gap // 2 + gap % 2) & (within < self._pitch - gap // 2)

        title = "Harmonics of the leading voice, in dB below the strongest"
        canvas.text(box.top, bars.left, title if bars.width >= len(title) else "Harmonics", MUTED)
        # The top of a bar is read against a line in the middle of a row, so the scale is a whole number of dB a row.
        step_rows = max(round(bars.height / (DEPTH_DB / 10)), 1)
        step_db = 10 * max(round(DEPTH_DB / 10 / bars.height), 1)
        self._depth_db = step_db / step_rows * bars.height
        for index, row in enumerate(range(bars.top, bars.top + bars.height, step_rows)):
            canvas.text(row, bars.left, "─" * bars.width, FAINT)
            canvas.text(row, box.left, f"{-step_db * index:{GUTTER - 2}} ┤" * bool(gutter), MUTED)
        self._grid = canvas.cells[bars.cells].copy()
        self._label(bars.top + bars.height, [f"H{number}" for number in range(1, HARMONICS + 1)], PLAIN)

    def draw(self, harmonics: Harmonics) -> None:
        canvas, bars = self._canvas, self._bars
        if canvas.stale("harmonics", harmonics.measured_s):
            shares = np.nan_to_num(1 - 0.5 / bars.height + harmonics.levels_db / self._depth_db)
            canvas.bars(bars, shares.repeat(self._pitch) * self._in_bar, np.array(harmonics.ink), self._grid)
        if self._with_hz and harmonics.f0_hz and canvas.stale("frequencies", harmonics.f0_hz):
            per_hz, name = (1000, "kHz") if harmonics.f0_hz >= 4000 else (1, "Hz")
            unit, decimals = f" {name}" * (self._pitch >= 10 - (per_hz == 1)), int(harmonics.f0_hz / per_hz < 15)
            figures = [f"{number * harmonics.f0_hz / per_hz:.{decimals}f}{unit}" for number in range(1, HARMONICS + 1)]
            self._label(bars.top + bars.height + 1, figures, MUTED)
            canvas.text(bars.top + bars.height + 1, bars.left - 4, "" if unit else f"{name:<3}", MUTED)

    def _label(self, row: int, labels: list[str], ink: int) -> None:
        self._canvas.text(row, self._bars.left, "".join(f" {label}".center(self._pitch) for label in labels), ink)
