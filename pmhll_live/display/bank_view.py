"""The view of the bank: each loop's HNR across the range, and one period of the leading voice."""

import math

import numpy as np

from ..config import Config
from ..music import notes
from ..text import hertz
from ..tracking.frames import Loops
from ..vector.compiled import entry
from ..vector.lanes import Doubles
from .canvas import GUTTER, Array, Box, Canvas, Cells, stroke
from .inks import FAINT, FIRST_TRACK, MUTED
from .tuner import Tuner

BOTTOM_DB, TOP_DB = -5, 35


class BankView:
    def __init__(self, canvas: Canvas, box: Box, config: Config) -> None:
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
        self._canvas, self._bars, self._image, self._settings = canvas, bars, image, config.settings
        _draw_axes(canvas, bars, config)

    def draw(self, loops: Loops, hnr_db: Array, tuner: Tuner) -> None:
        """Draw the bars and the waveform. `hnr_db` is each loop's HNR, smoothed for display."""
        canvas, box = self._canvas, self._image
        self._draw_bars(loops, hnr_db, tuner)
        canvas.fill(box)
        canvas.text(box.top + box.height // 2, box.left, "─" * box.width, FAINT)
        for loop in np.flatnonzero(loops.track == tuner.lead):
            ink = FIRST_TRACK + tuner.colour_of(loops.track[loop])
            _draw_wave(canvas.cells, tuple(box), _held_still(loops.image(int(loop)), 2 * box.width), ink)

    def _draw_bars(self, loops: Loops, hnr_db: Array, tuner: Tuner) -> None:
        box, settings, count = self._bars, self._settings, len(hnr_db)
        if settings.start_hz:  # these loops have no fixed place, so each is drawn at its current frequency
            places = np.log(loops.fc_hz / settings.fmin_hz) / math.log(settings.fmax_hz / settings.fmin_hz)
            columns, widths = (places * box.width).astype(int).clip(0, box.width - 1), np.ones(count, int)
        else:
            columns = np.arange(count + 1) * box.width // count
            widths = np.maximum(np.diff(columns) - (box.width >= 3 * count), 1)

        shares, by_column = (hnr_db - BOTTOM_DB) / (TOP_DB - BOTTOM_DB), np.zeros(box.width)
        for offset in range(widths.max()):  # where loops share a column, the highest shows, or one that is locked
            np.maximum.at(by_column, columns[:count] + np.minimum(offset, widths - 1), shares)
        inks, locked = np.full(box.width, MUTED), np.flatnonzero(loops.track)
        for loop in locked:
            own = slice(columns[loop], columns[loop] + widths[loop])
            by_column[own], inks[own] = shares[loop], FIRST_TRACK + tuner.colour_of(loops.track[loop])
        self._canvas.bars(box, by_column, inks)
        for loop in locked:
            above = max(box.height - 1 - math.ceil(max(shares[loop], 0) * box.height), 0)
            self._canvas.text(box.top + above, box.left + columns[loop], "▼" * widths[loop], int(inks[columns[loop]]))


def _draw_axes(canvas: Canvas, box: Box, config: Config) -> None:
    settings = config.settings
    low, high = (notes.midi_key_of(hz, settings.a4_hz) for hz in (settings.fmin_hz, settings.fmax_hz))
    for db in range(0, TOP_DB, 10 if box.height > 5 else 30):
        row = box.top + min(int((TOP_DB - db) / (TOP_DB - BOTTOM_DB) * box.height), box.height - 1)
        canvas.text(row, box.left - 3, f"{db:2}", MUTED)
    canvas.fill(Box(box.top + box.height, box.left, 1, box.width), "─", MUTED)
    for midi_key in range(math.ceil(low), math.floor(high) + 1):
        if midi_key % 12 == 0 or (midi_key % 12 in (4, 9) and box.width > 4 * (high - low)):
            label = f"╵{hertz(notes.hz_of(midi_key, settings.a4_hz), 0)} "
            if config.has_note_names:
                label = f"╵{config.naming.name_of(midi_key)}" + f" {label[1:]}" * (box.width > 60)
            column = int((midi_key - low) / (high - low) * box.width)
            canvas.text(box.top + box.height, box.left + column, label[: box.width - column], MUTED)


def _held_still(image: Array, dots: int) -> Doubles:
    """Return the image resampled to `dots` points and scaled to ±1, with its peak a quarter of the way along.

    Strobe points fall at no particular phase, so without that rotation the waveform would jump about.
    """
    wave = np.fft.irfft(np.fft.rfft(image - image.mean()), dots).astype(float)
    wave /= np.abs(wave).max() + 1e-30
    return np.roll(wave, dots // 4 - int(wave.argmax()))


@entry
def _draw_wave(cells: Cells, place: tuple[int, ...], wave: Doubles, ink: int) -> None:
    box = Box(*place)
    zero = 4 * (box.height // 2) + 2  # the zero line, in dots from the top
    reach = 0.95 * min(zero, 4 * box.height - zero)
    for x in range(len(wave)):
        y0, y1 = zero - reach * wave[max(x - 1, 0)], zero - reach * wave[x]
        stroke(cells, box, x - 0.5, y0, x + 0.5, y1, ink, 1 + (box.height >= 6))
