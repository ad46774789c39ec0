"""The image export: the leading voice's stabilized image over time, with its pitch below."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ...analysis.image import PHASES
from ...palette import TRACK_COLOURS
from ..tracked import Origin, Tracked
from .saving import save, title_of

MOST_COLUMNS = 4096  # more than the picture has pixels across


class ImageWriter:
    """Keeps every hop's period until there are too many, and from then on every second, every fourth, and so on."""

    def __init__(self, path: Path, origin: Origin) -> None:
        self._path, self._origin = path, origin
        self._kept: list[NDArray[Any]] = [np.zeros((0, 2 + PHASES))]  # rows of time, pitch and image
        self._hops, self._stride = 0, 1

    def add(self, tracked: Tracked) -> None:
        assert tracked.image
        rows = np.column_stack(tracked.image)
        self._kept.append(rows[-self._hops % self._stride :: self._stride])
        self._hops += len(rows)
        while self._hops > MOST_COLUMNS * self._stride:
            self._kept, self._stride = [np.concatenate(self._kept)[::2]], 2 * self._stride

    def finish(self, duration_s: float) -> None:
        origin, rows = self._origin, np.concatenate(self._kept)
        start_s, step_s = origin.first_sample / origin.rate_hz, self._stride * origin.settings.hop_ms / 1000
        times_s, f0_hz, image = rows[:, 0] - origin.delay_s, rows[:, 1], rows[:, 2:]
        figure = Figure(figsize=(12, 6.5), layout="constrained")
        above, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
        if len(rows):
            # Each period has its own scale, or a soft note's shape could not be seen beside a loud one's.
            shapes = image / (np.abs(image).max(axis=1, keepdims=True) + 1e-30)
            edges = times_s[0] - step_s / 2, times_s[-1] + step_s / 2, 0, 1
            style = {"aspect": "auto", "origin": "lower", "cmap": "RdBu_r", "vmin": -1, "vmax": 1}
            cells = above.imshow(shapes.T, extent=edges, interpolation="nearest", **style)
            figure.colorbar(cells, label="Amplitude, against the period's peak", pad=0.01)
        above.set(ylabel="Phase (periods)", ylim=(0, 1), facecolor="0.85")
        above.set_title(f"Stabilized image of {title_of(origin.name)}. Grey: no pitch", loc="left", parse_math=False)
        below.plot(times_s, f0_hz, ".", color=TRACK_COLOURS[0], markersize=2)
        below.set(xlabel="Time (s)", ylabel="f0 (Hz)", xlim=(start_s, max(duration_s, start_s + step_s)))
        below.grid(alpha=0.3)
        save(figure, self._path)
