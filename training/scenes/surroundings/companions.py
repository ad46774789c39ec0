"""Softer pitched sounds that go with a solo line: a second part in step with it, and a drone beneath it."""

import numpy as np

from ..dsp import gain, smooth, to_rate
from ..scene import POWER_STEP_MS, Note, Scene, Sound, line
from ..sources.instruments import Instrument, additive
from ..sources.spectra import N

THIRD_TO_SIXTH = 3, 4, 5, 7, 8, 9  # semitones
DETUNING_SEMITONES = 0.08


def second_line(scene: Scene, lead: Sound) -> Sound:
    """Return a line that follows the lead's pitch and level at a fixed interval, above or below, in another timbre."""
    rng, lead_hz = scene.rng, lead.f0_hz[:, 0]
    ratio = 2 ** (rng.normal(rng.choice(THIRD_TO_SIXTH) * rng.choice([-1, 1]), DETUNING_SEMITONES) / 12)
    pitched_ms = np.flatnonzero(np.abs(lead_hz) > 1)
    f0_hz = ratio * np.interp(np.arange(scene.length_ms), pitched_ms, np.abs(lead_hz[pitched_ms]))
    harmonics = N[: rng.integers(2, 20)].astype(float)
    gains = harmonics ** -rng.uniform(0, 2) * gain(rng.normal(0, 3, (1, len(harmonics))))
    gains = gains.repeat(scene.length_ms // 60 + 2, axis=0)
    audio = additive(f0_hz, harmonics, gains, rng.uniform(0, 2 * np.pi, len(harmonics)), scene.rate_hz)
    envelope = smooth(np.sqrt(lead.power[:, 0]).repeat(POWER_STEP_MS) * (np.abs(lead_hz) > 1), 10)
    onsets = [(ms, ratio * hz) for ms, hz in lead.onsets if hz > 0]
    return line(audio * to_rate(envelope, scene.rate_hz), np.where(np.abs(lead_hz) > 1, ratio * lead_hz, 0), onsets)


def drone(scene: Scene, lead: Sound) -> Sound:
    """Return a tone that lasts throughout, 9 to 27 semitones below a pitch of the lead's."""
    rng = scene.rng
    hz = rng.choice(lead.f0_hz[lead.f0_hz > 0]) * 2 ** (-rng.normal(rng.integers(9, 28), DETUNING_SEMITONES) / 12)
    instrument = Instrument(scene, scene.one_of({"steady": 3, "blown": 1}), in_a_chord=True)
    return instrument.play([Note(0, scene.length_ms, max(hz, 20))])
