"""Measures how several voices divide the power between them, from a spectrum.

A correlation will not do here: each voice also correlates, either way, at the others' periods.
"""

from ...vector.compiled import inline, kernel
from ...vector.lanes import Floats
from ..constants import BAND, TINY_POWER
from ..features.spectrum import Spectrum

MOST_HARMONICS = 16


@kernel
def divide_power(spectrum: Spectrum, power: Floats, periods: Floats, claims: Floats, shares: Floats) -> None:
    """Set each voice's share of `power`, less the noise. Of coinciding harmonics, the lower-numbered gets more."""
    top = int(BAND * spectrum.size)
    for k in range(len(claims)):
        claims[k] = 0
    for period in periods:
        for harmonic in range(1, min(int(BAND * period), MOST_HARMONICS) + 1):
            for k in _lobe(spectrum, harmonic / period):
                claims[k] += 1 / harmonic**2

    everything, unclaimed, unclaimed_bins = TINY_POWER, 0.0, 0
    for k in range(top):
        everything += power[k]
        unclaimed, unclaimed_bins = unclaimed + power[k] * (claims[k] == 0), unclaimed_bins + (claims[k] == 0)
    noise = unclaimed / max(unclaimed_bins, 1)

    for voice, period in enumerate(periods):
        own = beneath = 0.0
        for harmonic in range(1, min(int(BAND * period), MOST_HARMONICS) + 1):
            for k in _lobe(spectrum, harmonic / period):
                part = 1 / (harmonic**2 * claims[k])
                own, beneath = own + part * power[k], beneath + part * noise
        shares[voice] = max(own - beneath, 0.25 * own) / everything


@inline
def _lobe(spectrum: Spectrum, cycles_per_sample: float) -> range:
    centre = int(cycles_per_sample * spectrum.size)
    return range(max(centre - spectrum.lobe, 0), centre + spectrum.lobe + 1)
