"""Draws the picture: the axes, the spectrogram, the traces, and each note's label with its cents."""

import math
import warnings
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from ...music import notes
from ...palette import TRACK_COLOURS
from ...text import printable
from ..tracked import Origin
from .spectrogram import Spectrogram
from .traces import F0_HZ, HNR_DB, TIME_S, Traces

DEPTH_DB = 60
LONGEST_TITLE = 110  # characters
POINTS_AT_ONCE = 2000  # per chunk of a line, since drawing takes memory for every pixel that a chunk crosses
MARGIN = 2.0  # semitones above and below the pitches
NARROWEST = 10.0  # the least span of the axis, in semitones
# The pitch classes that get a grid line, by the most semitones that are shown.
LINES = {27: range(12), 45: (0, 2, 4, 5, 7, 9, 11), 999: (0, 4, 7)}
SHORTEST_MARKED_S = 0.15  # a shorter note gets no label
MARK_WIDTH, MARK_HEIGHT = 0.06, 0.045  # a label's size, as shares of the axes
OFF_COLOUR, TARGET_COLOUR = "#c43c00", "#2a9d8f"


def draw(path: Path, traces: Traces, spectrogram: Spectrogram, origin: Origin) -> None:
    figure, settings = Figure(figsize=(12, 6.5), layout="constrained"), origin.settings
    pitch, hnr = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    lowest, highest = _shown(traces, origin)
    low_hz, high_hz = (notes.hz_of(midi_key, settings.a4_hz) for midi_key in (lowest, highest))
    level_db, column_s = spectrogram.levels()
    edges_hz = (np.arange(len(level_db) + 1) - 0.5) * spectrogram.rate_hz / spectrogram.size
    first, last = np.searchsorted(edges_hz, (low_hz, high_hz))
    edges_s = (np.arange(level_db.shape[1] + 1) - 0.5) * column_s
    shading = {"cmap": "Greys", "vmin": -DEPTH_DB, "vmax": 90}
    pitch.pcolormesh(edges_s, edges_hz[first - 1 : last + 1], level_db[first - 1 : last], **shading)

    for colour, ink in enumerate(TRACK_COLOURS):
        points = traces.line(colour)
        for axes, column, width in ((pitch, F0_HZ, 2.0), (hnr, HNR_DB, 1.0)):
            axes.plot(points[:, TIME_S], points[:, column], color=ink, linewidth=width, solid_capstyle="round")

    if origin.target_hz:
        pitch.axhspan(*origin.target_hz, color=TARGET_COLOUR, alpha=0.18, linewidth=0)
    if not origin.is_speech:
        _mark_notes(pitch, origin, edges_s[-1], highest - lowest)

    lined = next(keys for most, keys in LINES.items() if highest - lowest <= most)
    ticks = [n for n in range(math.ceil(lowest), math.floor(highest) + 1) if n % 12 in lined]
    ticks_hz = [notes.hz_of(midi_key, settings.a4_hz) for midi_key in ticks]
    pitch.set(yscale="log", ylabel="f0 (Hz)", xlim=(0, edges_s[-1]))
    pitch.set_yticks(ticks_hz, [f"{notes.name_of(n)}  {hz:.0f}" for n, hz in zip(ticks, ticks_hz, strict=True)])
    pitch.set_ylim(low_hz, high_hz)
    pitch.minorticks_off()
    pitch.grid(axis="y", color="0.55", linewidth=0.5)
    pitch.set_axisbelow("line")
    title = printable(origin.name)
    title = title if len(title) <= LONGEST_TITLE else "…" + title[-LONGEST_TITLE:]
    pitch.set_title(title, loc="left", parse_math=False)
    hnr.set(xlabel="Time (s)", ylabel="HNR (dB)", ylim=(-5, 45))
    hnr.grid(alpha=0.3)
    with warnings.catch_warnings(), matplotlib.rc_context({"agg.path.chunksize": POINTS_AT_ONCE}):
        warnings.filterwarnings("ignore", category=UserWarning)  # about a title that the font or page cannot hold
        figure.savefig(path, format="png", dpi=130)


def _shown(traces: Traces, origin: Origin) -> tuple[float, float]:
    """Return the pitch axis's ends as MIDI keys. They cover the target, and the pitches without rare outliers."""
    settings, sung_hz = (
        origin.settings,
        np.concatenate([traces.line(colour)[:, F0_HZ] for colour in range(len(TRACK_COLOURS))]),
    )
    ends_hz = np.nanpercentile(sung_hz, (1, 99)) if len(sung_hz) else (settings.fmin_hz, settings.fmax_hz)
    midi_keys = [notes.midi_key_of(hz, settings.a4_hz) for hz in (*ends_hz, *(origin.target_hz or ()))]
    midi_keys += [note.centre for note in origin.book.notes if note.end_s - note.start_s >= SHORTEST_MARKED_S]
    spare = max((NARROWEST - max(midi_keys) + min(midi_keys)) / 2, MARGIN)
    return min(midi_keys) - spare, max(midi_keys) + spare


def _mark_notes(axes: Any, origin: Origin, length_s: float, semitones: float) -> None:
    """Label each note with its cents, below it if flat as on the screen, and draw the tune's notes behind.

    Where labels would overlap, those with the largest errors are kept.
    """
    a4_hz, verdicts, placed = origin.settings.a4_hz, [], np.zeros((0, 2))
    for pair in origin.book.pairs:
        if note := pair.sung:
            cents = note.cents if pair.cents is None else pair.cents
            verdicts += [(cents, note, pair.wanted)] * (note.end_s - note.start_s >= SHORTEST_MARKED_S)
    bars = [(notes.hz_of(note.centre - cents / 100, a4_hz), *note[:2]) for cents, note, wanted in verdicts if wanted]
    axes.hlines(*np.reshape(bars, (-1, 3)).T, color=TARGET_COLOUR, alpha=0.35, linewidth=9, zorder=1.9)
    for cents, note, _ in sorted(verdicts, key=lambda verdict: -abs(verdict[0])):
        side, middle_s = -1 if cents < 0 else 1, (note.start_s + note.end_s) / 2
        midi_key = note.centre + side * (0.5 + 0.025 * semitones)
        place = middle_s / length_s / MARK_WIDTH, midi_key / semitones / MARK_HEIGHT
        if np.all(np.abs(placed - place).max(axis=1) > 1) and (note.end_s - note.start_s) > length_s / 400:
            placed, is_off = np.vstack((placed, place)), abs(cents) >= notes.OFF_CENTS
            style = {"color": OFF_COLOUR if is_off else "0.25", "fontweight": "bold" if is_off else "normal"}
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
            text = notes.mark(round(note.centre - cents / 100), round(cents))
            axes.text(
                middle_s,
                notes.hz_of(midi_key, a4_hz),
                text,
                ha="center",
                va="center",
                size=9,
                bbox=box,
                clip_on=True,
                **style,
            )
