"""Axes, spectrogram and traces."""

import math
import warnings
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from ... import notes
from ...palette import TRACK_COLOURS
from ...settings import Settings
from ...text import printable
from .spectrogram import Spectrogram
from .traces import F0_HZ, HNR_DB, TIME_S, Traces

DEPTH_DB = 60
LONGEST_TITLE = 110  # characters
POINTS_AT_ONCE = 2000  # of a line: drawing takes memory for every pixel that they cross


def draw(path: Path, traces: Traces, spectrogram: Spectrogram, settings: Settings, name: str) -> None:
    figure = Figure(figsize=(12, 6.5), layout="constrained")
    pitch, hnr = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    low_hz, high_hz = settings.fmin_hz, min(2 * settings.fmax_hz, 0.45 * spectrogram.rate_hz)
    level_db, column_s = spectrogram.levels()
    edges_hz = (np.arange(len(level_db) + 1) - 0.5) * spectrogram.rate_hz / spectrogram.size
    first, last = np.searchsorted(edges_hz, (low_hz, high_hz))
    edges_s = (np.arange(level_db.shape[1] + 1) - 0.5) * column_s
    shading = {"cmap": "Greys", "vmin": -DEPTH_DB, "vmax": 15}
    pitch.pcolormesh(edges_s, edges_hz[first - 1 : last + 1], level_db[first - 1 : last], **shading)

    for colour, ink in enumerate(TRACK_COLOURS):
        points = traces.line(colour)
        for axes, column, width in ((pitch, F0_HZ, 2.0), (hnr, HNR_DB, 1.0)):
            axes.plot(points[:, TIME_S], points[:, column], color=ink, linewidth=width, solid_capstyle="round")

    lowest, highest = (notes.number_of(hz, settings.a4_hz) for hz in (low_hz, high_hz))
    ticks = [n for n in range(math.ceil(lowest), math.floor(highest) + 1) if n % 12 in (0, 4, 9)]
    ticks_hz = [notes.hz_of(number, settings.a4_hz) for number in ticks]
    pitch.set(yscale="log", ylabel="f0 (Hz)", xlim=(0, edges_s[-1]))
    pitch.set_yticks(ticks_hz, [f"{notes.name_of(n)}  {hz:.0f}" for n, hz in zip(ticks, ticks_hz, strict=True)])
    pitch.set_ylim(low_hz, high_hz)
    pitch.minorticks_off()
    title = printable(name)
    title = title if len(title) <= LONGEST_TITLE else "…" + title[-LONGEST_TITLE:]
    pitch.set_title(title, loc="left", parse_math=False)
    hnr.set(xlabel="Time (s)", ylabel="HNR (dB)", ylim=(-5, 45))
    hnr.grid(alpha=0.3)
    with warnings.catch_warnings(), matplotlib.rc_context({"agg.path.chunksize": POINTS_AT_ONCE}):
        warnings.filterwarnings("ignore", category=UserWarning)  # of a name that the font or the page cannot hold
        figure.savefig(path, format="png", dpi=130)
