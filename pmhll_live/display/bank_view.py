"""The bank itself: each loop's HNR across the range, and one period of the leading voice."""

import math

import numpy as np

from .. import notes
from ..settings import Settings
from ..tracking.frames import Loops
from .canvas import FAINT, FIRST_TRACK, MUTED, RULES, Array, Box, Canvas
from .tracks_view import GUTTER
from .tuner import Tuner

BOTTOM_DB, TOP_DB = -5, 35
_EIGHTHS = np.array([ord(char) for char in " ▁▂▃▄▅▆▇█"])


def draw_bank(canvas: Canvas, box: Box, loops: Loops, hnr_db: Array, tuner: Tuner, settings: Settings) -> None:
    """`hnr_db` is the loops' own, smoothed for the eye."""
    if box.height < 12:  # side by side
        bars = Box(box.top + 1, box.left + 3, box.height - 2, 2 * box.width // 3 - 3)
        image = Box(box.top + 1, bars.left + bars.width + 1, box.height - 1, box.width - bars.width - 4)
        titles = "HNR dB", "One period"
    else:
        bars = Box(box.top + 1, box.left + GUTTER, box.height * 3 // 5 - 2, box.width - GUTTER)
        image = Box(bars.top + bars.height + 3, bars.left, box.height - bars.height - 4, bars.width)
        titles = "HNR of each loop in dB; ▼ locked to a pitch", "Stabilized image: one period of the leading voice"
    for title, panel in zip(titles, (bars, image), strict=True):
        canvas.text(panel.top - 1, panel.left, title, MUTED)
    _draw_bars(canvas, bars, loops, hnr_db, tuner, settings)
    canvas.fill(Box(image.top + image.height // 2, image.left, 1, image.width), RULES[0], FAINT)
    for loop in np.flatnonzero(loops.track == tuner.lead):
        _draw_image(canvas, image, loops.image(int(loop)), FIRST_TRACK + tuner.colour_of(loops.track[loop]))


def _draw_bars(canvas: Canvas, box: Box, loops: Loops, hnr_db: Array, tuner: Tuner, settings: Settings) -> None:
    low, high = (notes.number_of(hz, settings.a4_hz) for hz in (settings.fmin_hz, settings.fmax_hz))
    count = len(hnr_db)
    if settings.start_hz:  # these loops roam, so each stands where it is now
        places = np.log(loops.fc_hz / settings.fmin_hz) / math.log(settings.fmax_hz / settings.fmin_hz)
        columns, widths = (places * box.width).astype(int).clip(0, box.width - 1), np.ones(count, int)
    else:
        columns = np.arange(count + 1) * box.width // count
        widths = np.maximum(np.diff(columns) - (box.width >= 3 * count), 1)

    for db in range(0, TOP_DB, 10 if box.height > 5 else 30):
        row = box.top + min(int((TOP_DB - db) / (TOP_DB - BOTTOM_DB) * box.height), box.height - 1)
        canvas.text(row, box.left - 3, f"{db:2}", MUTED)
    canvas.fill(Box(box.top + box.height, box.left, 1, box.width), "─", MUTED)
    for number in range(math.ceil(low), math.floor(high) + 1):
        if number % 12 == 0 or (number % 12 in (4, 9) and box.width > 4 * (high - low)):
            label = f"╵{notes.name_of(number)}" + f" {notes.hz_of(number, settings.a4_hz):.0f} Hz " * (box.width > 60)
            column = int((number - low) / (high - low) * box.width)
            canvas.text(box.top + box.height, box.left + column, label[: box.width - column], MUTED)

    eighths = ((hnr_db - BOTTOM_DB) / (TOP_DB - BOTTOM_DB) * 8 * box.height).astype(int)
    glyphs = _EIGHTHS[(eighths - 8 * np.arange(box.height)[::-1, None]).clip(0, 8)]
    for loop in np.lexsort((hnr_db, loops.track > 0)):  # where loops share a column, the last drawn shows
        bar = Box(box.top, box.left + columns[loop], box.height, widths[loop])
        ink = FIRST_TRACK + tuner.colour_of(loops.track[loop]) if loops.track[loop] else MUTED
        canvas.chars[bar.cells], canvas.inks[bar.cells] = glyphs[:, loop, None], ink
        if loops.track[loop]:
            above = max(box.height - 1 - math.ceil(max(eighths[loop], 0) / 8), 0)
            canvas.text(box.top + above, bar.left, "▼" * bar.width, ink)


def _draw_image(canvas: Canvas, box: Box, image: Array, ink: int) -> None:
    # Strobe points fall at no particular phase. Turning the period until its peak is at a quarter holds it still.
    dots, spectrum = 2 * box.width, np.fft.rfft(image - image.mean())
    wave = np.fft.irfft(spectrum, dots)
    wave = np.roll(wave, dots // 4 - int(wave.argmax())) / (np.abs(wave).max() + 1e-30)
    y = (1 - 0.95 * wave) * 2 * box.height
    canvas.lines(box, np.arange(dots) + 0.5, y, np.ones(dots, bool), np.full(dots, ink), 1 + (box.height >= 6))
