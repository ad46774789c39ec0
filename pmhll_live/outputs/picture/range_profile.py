"""The range export: a picture of the voice range profile, which is level against pitch."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ...analysis.voice.range_profile import HELD_MS, Extremes, RangeProfile
from ...music import notes
from ...music.naming import Naming
from ..tracked import Origin, Tracked
from .drawing import OFF_COLOUR, TARGET_COLOUR
from .saving import save, title_of

MARGIN_SEMITONES, MARGIN_DB = 3, 6
LEAST_SEMITONES, LEAST_DB = 24, 40  # the axes' spans
SHADED_S = 0.01, 1.0  # the times in one cell that get the lightest colour, and at least the darkest


class RangeWriter:
    def __init__(self, path: Path, origin: Origin) -> None:
        self._path, self._origin, self._profile = path, origin, RangeProfile(origin.settings)

    def add(self, tracked: Tracked) -> None:
        self._profile.add(tracked.rows)

    def finish(self, duration_s: float) -> None:
        save(figure_of(self._profile, self._origin), self._path)


def figure_of(profile: RangeProfile, origin: Origin) -> Figure:
    naming, target_hz = origin.naming, origin.target_hz
    title = title_of(origin.name + f" ({naming.caption})" * bool(naming.caption))
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    axes, extremes, a4_hz = figure.subplots(), profile.extremes, profile.a4_hz
    if extremes:
        _draw_cells(figure, axes, profile)
        low, high = (notes.midi_key_of(hz, a4_hz) for hz in extremes[:2])
        axes.set_xlim(_widened(low, high, MARGIN_SEMITONES, LEAST_SEMITONES))
        axes.set_ylim(_widened(extremes.softest_dbfs, extremes.loudest_dbfs, MARGIN_DB, LEAST_DB))
    else:
        axes.set(xlim=(profile.midi_keys[0], profile.midi_keys[-1] + 1), ylim=(-80, 0))
    low, high = axes.get_xlim()
    if target_hz:
        axes.axvspan(*(notes.midi_key_of(hz, a4_hz) for hz in target_hz), color=TARGET_COLOUR, alpha=0.15, zorder=0)
    ticks = [midi_key for midi_key in range(math.ceil(low), math.floor(high) + 1) if midi_key % 12 in (0, 4, 7)]
    ticks = ticks if high - low < 60 else [midi_key for midi_key in ticks if midi_key % 12 == 0]
    axes.set_xticks(ticks, [f"{naming.name_of(tick)}\n{notes.hz_of(tick, a4_hz):.0f}" for tick in ticks])
    axes.set(xlim=(low, high), xlabel="Pitch (note, and Hz)")
    axes.set_ylabel("Level (dBFS: against full scale, not sound pressure)")
    axes.grid(alpha=0.3)
    facts = _in_words(extremes, a4_hz, naming) if extremes else f"No pitch was held for {HELD_MS} ms."
    axes.set_title(f"Voice range profile of {title}\n{facts}", loc="left", parse_math=False)
    return figure


def _draw_cells(figure: Figure, axes: Any, profile: RangeProfile) -> None:
    """Shade each cell by its time, and join each key's softest and loudest levels to those of its neighbours."""
    midi_keys, levels_dbfs = np.array(profile.midi_keys), np.array(profile.levels_dbfs)
    seconds = np.ma.masked_array(profile.seconds, profile.seconds == 0)
    shading = LogNorm(SHADED_S[0], max(SHADED_S[1], profile.seconds.max()))
    cells = axes.pcolormesh(midi_keys, levels_dbfs, seconds, shading="nearest", cmap="viridis_r", norm=shading)
    figure.colorbar(cells, label="Time spent there (s)", format="%g")
    sung = profile.seconds.any(axis=0)
    reached_dbfs = np.where(profile.seconds[:, sung] > 0, levels_dbfs[:, None], np.nan)
    axes.plot(midi_keys[sung], np.nanmax(reached_dbfs, axis=0), ".-", color=OFF_COLOUR, label="loudest")
    axes.plot(midi_keys[sung], np.nanmin(reached_dbfs, axis=0), ".-", color="0.2", label="softest")
    axes.legend(loc="upper left")


def _widened(low: float, high: float, margin: float, least: float) -> tuple[float, float]:
    spare = max((least - (high - low)) / 2, margin)
    return low - spare, high + spare


def _in_words(extremes: Extremes, a4_hz: float, naming: Naming) -> str:
    lowest, highest = (f"{naming.name_of(round(notes.midi_key_of(hz, a4_hz)))} ({hz:.0f} Hz)" for hz in extremes[:2])
    semitones = 12 * math.log2(extremes.highest_hz / extremes.lowest_hz)
    levels = f"softest {extremes.softest_dbfs:.0f}, loudest {extremes.loudest_dbfs:.0f} dBFS"
    return f"Lowest {lowest}, highest {highest}: {semitones:.1f} semitones; {levels}"
