"""The tracks over a spectrogram, with their HNR below."""

import itertools
import math
import warnings
from pathlib import Path

import numpy as np
import soxr
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.lib.recfunctions import append_fields
from numpy.lib.stride_tricks import sliding_window_view

from .. import notes
from ..palette import TRACK_COLOURS, Palette
from ..settings import Settings
from ..text import printable
from ..tracking.frames import Rows, by_track
from ..vector.lanes import Floats

MOST_COLUMNS = 4096
DEPTH_DB = 60


class Spectrogram:
    """Grows as the audio streams by. When it is full, neighbouring columns are merged."""

    def __init__(self, rate_hz: int, settings: Settings) -> None:
        self.rate_hz, self._input_hz = settings.internal_rate_hz, rate_hz
        self._window = np.hanning(round(self.rate_hz * min(max(4 / settings.fmin_hz, 0.03), 0.15)))
        self._hop, self.size = self.rate_hz // 200, 2 << len(self._window).bit_length()
        self._power = np.zeros((MOST_COLUMNS, self.size // 2 + 1), np.float32)
        self._frames, self._per_column = 0, 1
        self._resampler = soxr.ResampleStream(rate_hz, self.rate_hz, 1)
        self._rest = np.zeros(len(self._window) // 2, np.float32)  # centres the first window

    def add(self, mono: Floats, rows: Rows) -> None:
        self._transform(self._resampler.resample_chunk(mono))

    def finish(self) -> None:
        half_window = np.zeros(self._input_hz * len(self._window) // self.rate_hz // 2, np.float32)
        self._transform(self._resampler.resample_chunk(half_window, last=True))

    def levels(self) -> tuple[Floats, float]:
        """Decibels below the peak as [bin, column], and the seconds that a column stands for."""
        power = self._power[: max(self._frames // self._per_column, 1)].T + np.float32(1e-20)
        return 10 * np.log10(power / max(power.max(), 1e-12)), self._per_column * self._hop / self.rate_hz

    def _transform(self, samples: Floats) -> None:
        self._rest = np.concatenate((self._rest, samples))
        while len(self._rest) >= len(self._window):
            frames = sliding_window_view(self._rest, len(self._window))[:: self._hop][:256]
            self._accumulate(np.abs(np.fft.rfft(frames * self._window, self.size)) ** 2)
            self._rest = self._rest[len(frames) * self._hop :]

    def _accumulate(self, power: Floats) -> None:
        while self._frames + len(power) > MOST_COLUMNS * self._per_column:
            merged = self._power[::2] + self._power[1::2]
            self._power, self._per_column = np.concatenate((merged, 0 * merged)), 2 * self._per_column
        for column in power:
            self._power[self._frames // self._per_column] += column
            self._frames += 1


def _coloured_pieces(rows: Rows, settings: Settings) -> tuple[list[Rows], list[str]]:
    """The unbroken pieces of the tracks, each in the colour that the screen ends up giving it."""
    palette, colours = Palette(settings.voices), np.zeros(len(rows), int)
    starts = np.flatnonzero(np.diff(rows["time_s"], prepend=-np.inf, append=np.inf))
    for start, stop in itertools.pairwise(starts):
        hop = rows[start:stop].tolist()
        numbers = {track: notes.number_of(f0_hz, settings.a4_hz) for _, track, f0_hz, *_ in hop if track}
        found = palette.follow(hop[0][0], numbers)
        colours[start : start + len(numbers)] = [found[track] for track in numbers]

    pieces = list[Rows]()
    for track in by_track(append_fields(rows, "colour", colours, usemask=False)):
        pieces += np.split(track, np.flatnonzero(np.diff(track["time_s"]) > 1.5 * settings.hop_ms / 1000) + 1)
    return pieces, [TRACK_COLOURS[piece["colour"][-1]] for piece in pieces]


def write_picture(path: Path, rows: Rows, spectrogram: Spectrogram, settings: Settings, name: str) -> None:
    figure = Figure(figsize=(12, 6.5), layout="constrained")
    pitch, hnr = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    low_hz, high_hz = settings.fmin_hz, min(2 * settings.fmax_hz, 0.45 * spectrogram.rate_hz)
    level_db, column_s = spectrogram.levels()
    edges_hz = (np.arange(len(level_db) + 1) - 0.5) * spectrogram.rate_hz / spectrogram.size
    first, last = np.searchsorted(edges_hz, (low_hz, high_hz))
    edges_s = (np.arange(level_db.shape[1] + 1) - 0.5) * column_s
    shading = {"cmap": "Greys", "vmin": -DEPTH_DB, "vmax": 15}
    pitch.pcolormesh(edges_s, edges_hz[first - 1 : last + 1], level_db[first - 1 : last], **shading)

    pieces, colours = _coloured_pieces(rows, settings)
    for axes, field, width in ((pitch, "f0_hz", 2.0), (hnr, "hnr_db", 1.0)):
        lines = [np.column_stack((piece["time_s"], piece[field])) for piece in pieces]
        axes.add_collection(LineCollection(lines, colors=colours, linewidths=width))

    lowest, highest = (notes.number_of(hz, settings.a4_hz) for hz in (low_hz, high_hz))
    ticks = [n for n in range(math.ceil(lowest), math.floor(highest) + 1) if n % 12 in (0, 4, 9)]
    ticks_hz = [notes.hz_of(number, settings.a4_hz) for number in ticks]
    pitch.set(yscale="log", ylabel="f0 (Hz)", xlim=(0, edges_s[-1]))
    pitch.set_yticks(ticks_hz, [f"{notes.name_of(n)}  {hz:.0f}" for n, hz in zip(ticks, ticks_hz, strict=True)])
    pitch.set_ylim(low_hz, high_hz)
    pitch.minorticks_off()
    pitch.set_title(printable(name), loc="left", parse_math=False)
    hnr.set(xlabel="Time (s)", ylabel="HNR (dB)", ylim=(-5, 45))
    hnr.grid(alpha=0.3)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(path, format="png", dpi=130)
