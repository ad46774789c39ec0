"""Sets a voice's resonators for one frame.

Each approximates a Wiener filter for one harmonic, from its power, the noise, and how fast the voice is changing. The
constants are round values near those that best separate synthesised talkers, singers, duets and steady tones.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...tracking.constants import TINY_POWER
from ...tracking.front.sinusoids import turned
from ...vector.compiled import inline, kernel
from ...vector.lanes import Floats
from .levels import Noise, noise_density, power_around
from .resonators import Resonators, add_resonator

POWER_GAIN = 0.6  # smoothing gain per frame of a harmonic's power; high, since the window has smoothed it already
NOISE_MARGIN = 1.3  # over-subtraction of the noise beneath a harmonic, or chance peaks would whistle
UNREST_GAIN = 0.5  # smoothing gain per frame of `glide` and `swell`
LOUD_HZ = 1500.0  # the voice's level is taken from its harmonics up to about here

# A harmonic is modelled as a spectral line, whose half width is the sum of these terms.
LEAST_LINE_HZ = 0.5
LINE_PER_HZ = 0.001  # times the harmonic's frequency, for jitter
LINE_PER_GLIDE = 0.6  # times the change of that frequency in a frame
LINE_PER_SWELL_HZ = 50.0  # times the change of the voice's log power in a frame
ONSET_LINE_HZ = 20.0  # at a voice's start, while those changes are not known yet
ONSET_KEEP = 0.85  # the share of that last term that is left after each frame
# The Wiener notch for such a line widens with the square root of its SNR. Real lines have lighter skirts.
WIDTH_EXPONENT = 0.36
WIDEST_NOTCH = 1.0  # as a share of f0: a notch this wide has merged with its neighbours

VOICE = np.dtype(
    [
        ("track", np.int64),  # 0 if the slot is free
        ("count", np.int64),  # of its harmonics
        ("f0_hz", np.float64),
        ("heard_hz", np.float64),  # the pitch at the time of the spectrum's window
        ("glide", np.float64),  # the smoothed change of log pitch in a frame
        ("power", np.float64),
        ("swell", np.float64),  # the smoothed change of log power in a frame
        ("onset", np.float64),  # decays from 1 at the voice's start
    ]
)
PARTIAL = np.dtype([("state", np.complex128), ("power", np.float64), ("width_hz", np.float64), ("resonator", np.int64)])
NONE = -1  # in place of an index


@inline
def begin_voice(voice: Any, track: int) -> None:
    voice["track"], voice["count"], voice["onset"] = track, 0, 1.0
    voice["f0_hz"] = voice["glide"] = voice["power"] = voice["swell"] = 0.0


@inline
def move_voice(voice: Any, f0_hz: float, heard_hz: float) -> None:
    if voice["f0_hz"] > 0:
        voice["glide"] += UNREST_GAIN * (abs(math.log(f0_hz / voice["f0_hz"])) - voice["glide"])
        voice["onset"] = ONSET_KEEP * voice["onset"] if voice["onset"] > 1e-6 else 0.0
    voice["f0_hz"], voice["heard_hz"] = f0_hz, heard_hz


@kernel
def tune(
    voice: Any, partials: NDArray[Any], spectrum: Floats, scale: Any, noise: Noise, bank: Resonators, top_hz: float
) -> None:
    """Add a resonator to the bank for each of the voice's harmonics that stands above the noise."""
    f0_hz = voice["f0_hz"]
    partials = partials[: int(top_hz / max(f0_hz, voice["heard_hz"]))]
    _measure(voice, partials, spectrum, scale)
    line_hz = LEAST_LINE_HZ + LINE_PER_SWELL_HZ * voice["swell"] + ONSET_LINE_HZ * voice["onset"]
    fundamental, turn = turned(2 * math.pi * f0_hz / bank.rate_hz), complex(1)
    for index, partial in enumerate(partials):
        turn *= fundamental
        line_hz += f0_hz * (LINE_PER_HZ + LINE_PER_GLIDE * voice["glide"])
        density = noise_density(noise, (index + 1) * f0_hz)
        snr = (partial["power"] / density - NOISE_MARGIN * partial["width_hz"]) / (math.pi * line_hz)
        partial["resonator"] = NONE
        if snr > 0:
            width_hz = min(line_hz * (1 + snr) ** WIDTH_EXPONENT, WIDEST_NOTCH * f0_hz)
            partial["resonator"] = add_resonator(bank, turn, partial["state"], width_hz, width_hz / math.sqrt(1 + snr))


@inline
def _measure(voice: Any, partials: NDArray[Any], spectrum: Floats, scale: Any) -> None:
    heard_hz, voice_power = voice["heard_hz"], TINY_POWER
    for index, partial in enumerate(partials):
        power, width_hz = power_around(spectrum, scale, (index + 1) * heard_hz, heard_hz)
        if index >= voice["count"]:
            partial["state"], partial["power"], partial["width_hz"] = 0, power, width_hz
        partial["power"] += POWER_GAIN * (power - partial["power"])
        partial["width_hz"] += POWER_GAIN * (width_hz - partial["width_hz"])
        voice_power += power * (index * heard_hz < LOUD_HZ)
    if voice["power"] > 0:
        voice["swell"] += UNREST_GAIN * (abs(math.log(voice_power / voice["power"])) - voice["swell"])
    voice["power"], voice["count"] = voice_power, len(partials)
