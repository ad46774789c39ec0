"""Draws a recording without a tune: the axes, the spectrogram, the traces, and each note's label with its cents."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...music import notes
from ...palette import TRACK_COLOURS
from ...practice.marks import SHORTEST_S, marks_of
from ..tracked import Origin
from .spectrogram import Spectrogram
from .traces import F0_HZ, HNR_DB, TIME_S, Traces

DEPTH_DB = 60
MARGIN = 2.0  # semitones above and below the pitches
NARROWEST = 10.0  # the least span of the axis, in semitones
# The pitch classes that get a grid line, by the most semitones that are shown.
LINES = {27: range(12), 45: (0, 2, 4, 5, 7, 9, 11), 999: (0, 4, 7)}
MARK_WIDTH, MARK_HEIGHT = 0.06, 0.045  # a label's size, as shares of the axes
OFF_COLOUR, TARGET_COLOUR = "#c43c00", "#2a9d8f"


def figure_of(traces: Traces, spectrogram: Spectrogram, title: str, origin: Origin) -> Figure:
    figure, settings = Figure(figsize=(12, 6.5), layout="constrained"), origin.settings
    pitch, hnr = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    lowest, highest = _shown(traces, origin)
    low_hz, high_hz = (notes.hz_of(midi_key, settings.a4_hz) for midi_key in (lowest, highest))
    level_db, column_s = spectrogram.levels()
    edges_hz = (np.arange(len(level_db) + 1) - 0.5) * spectrogram.rate_hz / spectrogram.size
    first, last = np.searchsorted(edges_hz, (low_hz, high_hz))
    start_s = origin.first_sample / origin.rate_hz
    edges_s = start_s + (np.arange(level_db.shape[1] + 1) - 0.5) * column_s
    shading = {"cmap": "Greys", "vmin": -DEPTH_DB, "vmax": 90}
    pitch.pcolormesh(edges_s, edges_hz[first - 1 : last + 1], level_db[first - 1 : last], **shading)

    for colour, ink in enumerate(TRACK_COLOURS):
        points = traces.line(colour)
        for axes, column, width in ((pitch, F0_HZ, 2.0), (hnr, HNR_DB, 1.0)):
            axes.plot(points[:, TIME_S], points[:, column], color=ink, linewidth=width, solid_capstyle="round")

    if origin.target_hz:
        pitch.axhspan(*origin.target_hz, color=TARGET_COLOUR, alpha=0.18, linewidth=0)
    if not origin.is_speech:
        _mark_notes(pitch, origin, edges_s[-1] - start_s, highest - lowest)

    lined = next(keys for most, keys in LINES.items() if highest - lowest <= most)
    ticks = [n for n in range(math.ceil(lowest), math.floor(highest) + 1) if n % 12 in lined]
    ticks_hz = [notes.hz_of(midi_key, settings.a4_hz) for midi_key in ticks]
    pitch.set(yscale="log", ylabel="f0 (Hz)", xlim=(start_s, edges_s[-1]))
    if origin.has_note_names:
        names = map(origin.naming.name_of, ticks)
        pitch.set_yticks(ticks_hz, [f"{name}  {hz:.0f}" for name, hz in zip(names, ticks_hz, strict=True)])
    else:
        ticks_hz = sorted({float(f"{hz:.2g}") for hz in ticks_hz})
        pitch.set_yticks(ticks_hz, [f"{hz:g}" for hz in ticks_hz])
    pitch.set_ylim(low_hz, high_hz)
    pitch.minorticks_off()
    pitch.grid(axis="y", color="0.55", linewidth=0.5)
    pitch.set_axisbelow("line")
    pitch.set_title(title, loc="left", parse_math=False)
    hnr.set(xlabel="Time (s)", ylabel="HNR (dB)", ylim=(-5, 45))
    hnr.grid(alpha=0.3)
    return figure


def _shown(traces: Traces, origin: Origin) -> tuple[float, float]:
    """Return the pitch axis's ends as MIDI keys. They cover the target, and the pitches without rare outliers."""
    settings, sung_hz = (
        origin.settings,
        np.concatenate([traces.line(colour)[:, F0_HZ] for colour in range(len(TRACK_COLOURS))]),
    )
    ends_hz = np.nanpercentile(sung_hz, (1, 99)) if len(sung_hz) else (settings.fmin_hz, settings.fmax_hz)
    midi_keys = [notes.midi_key_of(hz, settings.a4_hz) for hz in (*ends_hz, *(origin.target_hz or ()))]
    midi_keys += [note.centre for note in origin.book.notes if note.end_s - note.start_s >= SHORTEST_S]
    spare = max((NARROWEST - max(midi_keys) + min(midi_keys)) / 2, MARGIN)
    return min(midi_keys) - spare, max(midi_keys) + spare


def _mark_notes(axes: Any, origin: Origin, length_s: float, semitones: float) -> None:
    """Label each note with its cents, below it if flat as on the screen. Of labels that overlap, the worst is kept."""
    a4_hz, placed = origin.settings.a4_hz, np.zeros((0, 2))
    for mark in sorted(marks_of(origin.book.notes, origin.naming), key=lambda mark: -abs(mark.cents)):
        side, middle_s = -1 if mark.cents < 0 else 1, (mark.start_s + mark.end_s) / 2
        midi_key = mark.centre + side * (0.5 + 0.025 * semitones)
        place = middle_s / length_s / MARK_WIDTH, midi_key / semitones / MARK_HEIGHT
        if np.all(np.abs(placed - place).max(axis=1) > 1) and (mark.end_s - mark.start_s) > length_s / 400:
            placed, is_off = np.vstack((placed, place)), abs(mark.cents) >= notes.OFF_CENTS
            style = {"color": OFF_COLOUR if is_off else "0.25", "fontweight": "bold" if is_off else "normal"}
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
            text, hz = mark.label, notes.hz_of(midi_key, a4_hz)
            axes.text(middle_s, hz, text, ha="center", va="center", size=9, bbox=box, clip_on=True, **style)
