"""Brings any range into the one that the models know, as if a tape were played slower or faster.

A loop's times are all in periods, so it cannot tell a bat from a voice that was recorded at a higher sample rate. No
sample is touched: the sample rate and every frequency are divided by one factor, and every time is multiplied by it.
"""

import copy
import math
from fractions import Fraction

import numpy as np

from ...settings import Settings
from ..frames import Rows


class Scaling:
    """The sample rate and the settings as the tracker is told them, and the way back to true seconds and hertz."""

    def __init__(self, rate_hz: int, settings: Settings) -> None:
        # The tracker's clock counts in whole hertz, so the factor may differ a little from the settings' scale.
        self.rate_hz = math.ceil(rate_hz / Fraction(str(settings.scale)))
        self.factor = rate_hz / self.rate_hz
        self.settings = settings if settings.scale == 1 else _scaled(settings, self.factor)
        self.internal_rate_hz = self.settings.internal_rate_hz * self.factor  # in true hertz
        self._hop_ms = settings.hop_ms

    def scaled(self, rows: Rows) -> Rows:
        """Return rows of pitches in the tracker's units, for a measure that is made for voices."""
        if self.factor != 1:
            rows = rows.copy()
            rows["time_s"], rows["f0_hz"] = rows["time_s"] * self.factor, rows["f0_hz"] / self.factor
        return rows

    def restored(self, rows: Rows, frequency: str) -> Rows:
        """Return a copy of rows of the settings' hop, with their times and their field `frequency` in true units."""
        rows = rows.copy()
        hops = np.round(1000 * rows["time_s"] / self.settings.hop_ms)
        rows["time_s"], rows[frequency] = hops * self._hop_ms / 1000, rows[frequency] * self.factor
        return rows


def _scaled(settings: Settings, factor: float) -> Settings:
    changes = {
        # The range is divided by the scale itself, which is known to bring it within the models' limits.
        "fmin_hz": settings.fmin_hz / settings.scale,
        "fmax_hz": round(settings.fmax_hz / settings.scale, 6),
        "start_hz": tuple(hz / settings.scale for hz in settings.start_hz),
        "band_hz": settings.band_hz and tuple(hz / factor for hz in settings.band_hz),
        "hop_ms": round(settings.hop_ms * factor, 6),
        "hum": "off",
    }
    scaled = copy.copy(settings)  # not checked again: the limits of the hop and the band are for true units
    vars(scaled).update(changes)
    return scaled
