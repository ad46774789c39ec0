"""Takes from the audio all that a summary needs, as readings with times, so that any stretch can be summarised."""

import math
from typing import NamedTuple

import numpy as np

from ...settings import Settings
from ...tracking.frames import ROW, Rows
from ...tracking.front.scaling import Scaling
from ...vector.lanes import Floats
from ..background import Background
from ..outside import SIGHTING, Lookout
from .cepstrum import PROMINENCE, TOP_HZ, Cepstra
from .cycles import TALLY, Cycles

# Jitter and shimmer would add a tenth to a long run's time, so a brief meter stops after half a minute of voice.
BRIEF_PERIODS = 5000


class Readings(NamedTuple):
    """What has become known with one block. Each kind has a `time_s`, and comes in its order."""

    rows: Rows
    periods: Rows  # see `cycles`
    prominences: Rows  # see `cepstrum`
    sightings: Rows  # of pitches outside the range; see `outside`


NO_READINGS = Readings(*(np.zeros(0, kind) for kind in (ROW, TALLY, PROMINENCE, SIGHTING)))


class Meter:
    def __init__(
        self, rate_hz: int, settings: Settings, delay_s: float, *, with_cpps: bool, is_brief: bool = False
    ) -> None:
        """A brief meter counts only the first periods, and looks less often. Without CPPS it costs next to nothing."""
        self.most_periods = BRIEF_PERIODS if is_brief else math.inf
        self.background = Background()
        self._scaling = scaling = Scaling(rate_hz, settings)
        self._cycles = Cycles(scaling.rate_hz, scaling.settings.hop_ms, delay_s * scaling.factor, self.most_periods)
        self._lookout = Lookout(rate_hz, settings, slackens=is_brief)
        self._rate_hz, self._has_cpps = rate_hz, with_cpps and rate_hz >= 2 * TOP_HZ and settings.scale == 1
        self._cepstra: Cepstra | None = None
        self._next_sample = -1

    def add(self, mono: Floats, rows: Rows, first_sample: int, last: bool = False) -> Readings:
        """Measure the next block, with its rows in whole hops. A jump in `first_sample` means that audio was lost."""
        if self._has_cpps and first_sample != self._next_sample:
            self._cepstra = Cepstra(self._rate_hz, first_sample)
        self._next_sample = first_sample + len(mono)
        self.background.add(rows)
        periods = self._cycles.add(mono, self._scaling.scaled(rows), first_sample)
        periods["time_s"] /= self._scaling.factor
        return Readings(
            rows,
            periods,
            self._cepstra.add(mono, last) if self._cepstra else NO_READINGS.prominences,
            self._lookout.add(mono, rows, first_sample, self.background.softest_dbfs),
        )
