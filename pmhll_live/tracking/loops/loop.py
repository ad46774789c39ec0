"""One Period-Modulated Harmonic Locked Loop, equation by equation.

V. Hohmann, Acta Acustica 5 (2021), doi:10.1051/aacus/2021050. Steps and equations are numbered as there.
This is the version to read; `bank` runs the same steps on many loops at once and is tested against it.
"""

import cmath
import math
from collections import deque

from ...settings import Settings
from ..constants import TINY_POWER


class Loop:
    """Give `step` one sample at the internal rate (step 1), then read `fc_hz`, `hnr_db` and `strobe`."""

    def __init__(self, start_hz: float, settings: Settings) -> None:
        self.settings = settings
        self.fc_hz = start_hz  # step 2
        self.strobe = False

        longest = math.ceil(settings.internal_rate_hz / settings.fmin_hz) + 2
        self.delay_line = deque([0.0] * longest, maxlen=longest)
        self.stabilized = deque([0j] * longest, maxlen=longest)  # newest first; y_p is the real part, y_m the imaginary
        self.phase = 0.0
        self.since_strobe, self.between_strobes = 0, math.ceil(self.period)
        self.previous = 0j
        self.power_p = self.power_m = 0.0
        self.hnr = 1.0
        self.control = 0.0

    @property
    def period(self) -> float:
        """The loop's period T_c, in samples."""
        return self.settings.internal_rate_hz / self.fc_hz

    @property
    def hnr_db(self) -> float:
        return 10 * math.log10(self.hnr)

    def step(self, x: float) -> None:
        c = self._stabilize(self._combs(x))
        self._update_hnr(c)
        self._update_control(c)
        self._advance_phase()
        self._adapt()

    def _combs(self, x: float) -> complex:
        """Step 3, equation 5: y_p + i y_m, the period-constructive and period-suppressive combs."""
        self.delay_line.appendleft(x)
        whole, fraction = int(self.period), self.period % 1
        delayed = (1 - fraction) * self.delay_line[whole] + fraction * self.delay_line[whole + 1]
        return complex(x + delayed, x - delayed)

    def _stabilize(self, y: complex) -> complex:
        """Step 4, equation 4: low-pass, from period to period, the samples equally long after each strobe point."""
        gain = 1 - math.exp(-1 / self.settings.image_periods)
        before = self.stabilized[self.between_strobes - 1]
        self.stabilized.appendleft(before + gain * (y - before))
        return self.stabilized[0]

    def _update_hnr(self, c: complex) -> None:
        """Step 5, equation 6: update the HNR, the smoothed ratio of the two combs' powers."""
        gain = self._gain(self.settings.hnr_periods)
        self.power_p += gain * (c.real**2 + TINY_POWER - self.power_p)
        self.power_m += gain * (c.imag**2 + TINY_POWER - self.power_m)
        self.hnr += self._gain(self.settings.hnr_smoothing_periods) * (self.power_p / self.power_m - self.hnr)

    def _update_control(self, c: complex) -> None:
        """Step 6, equation 8: c turns one way if the pitch is above fc, and the other way if below."""
        turn = cmath.phase(c * self.previous.conjugate()) if c and self.previous else 0.0
        self.control += self._gain(self.settings.control_periods) * (turn - self.control)
        self.previous = c

    def _advance_phase(self) -> None:
        """Equations 2 and 3: a strobe point falls wherever the phase wraps."""
        self.phase += 1 / self.period
        self.strobe = self.phase >= 1
        self.phase %= 1
        self.since_strobe += 1
        if self.strobe:
            self.since_strobe, self.between_strobes = 0, self.since_strobe

    def _adapt(self) -> None:
        """Step 7: move fc by a fixed factor, sized to cross the catch range (equation 7) in `catch_periods`."""
        catch_range = 1 + 1 / (2 * self.settings.harmonics)
        factor = catch_range ** (1 / (self.settings.catch_periods * self.period))
        if self.control < 0:
            self.fc_hz = min(self.fc_hz * factor, self.settings.fmax_hz)
        elif self.control > 0:
            self.fc_hz = max(self.fc_hz / factor, self.settings.fmin_hz)

    def _gain(self, periods: float) -> float:
        """Return the per-sample gain of a first-order low-pass whose time constant is `periods` periods."""
        return 1 - math.exp(-1 / (periods * self.period))
