"""Renders a tune on a live run's clock: the count-in's clicks, and then the recording or a plain tone.

The clicks are bursts of noise, and each tone begins with a soft one. No singer could copy those, so by them the tune's
own sound is known if it reaches the microphone.
"""

import bisect

import numpy as np
from numpy.typing import NDArray

from ...music.notes import hz_of
from ...practice.tune import Tune
from ...vector.lanes import Floats

HARMONICS = np.array([0.15, 0.07, 0.04, 0.02])  # amplitudes; the overtones carry a low note on a laptop's speakers
EDGE_S = 0.015

CLICKS, CLICK_RMS, ATTACK_RMS = 4, 0.14, 0.035  # the levels are those at a burst's start
BURST_S, DECAY_S = 0.15, 0.035  # a burst's length, and the time in which its amplitude falls to 37%
NOISE_HZ = 250, 3500  # between these the noise is pink
NOISE_S = 2  # bursts are cut from different places in this much noise, so that none is taken for another's echo


class TuneSound:
    def __init__(self, tune: Tune, count_in_s: float, rate_hz: int, a4_hz: float) -> None:
        """The sound is at the recording's rate if the tune has audio, and otherwise at `rate_hz`."""
        self.rate_hz, self._a4_hz = tune.rate_hz if tune.audio is not None else rate_hz, a4_hz
        self._audio, self._start = tune.audio, round(count_in_s * self.rate_hz)
        self._notes = tune.notes if tune.audio is None else []
        self._bursts = [(count_in_s * beat / CLICKS + 0.05, CLICK_RMS) for beat in range(CLICKS)]
        self._bursts += [(note.start_s, ATTACK_RMS) for note in self._notes]
        self._noise, times_s = _noise(self.rate_hz), np.arange(round(BURST_S * self.rate_hz)) / self.rate_hz
        self._envelope = np.exp(-times_s / DECAY_S).astype(np.float32)

    def between(self, start_s: float, end_s: float) -> Floats:
        """Return the sound between these times. Nothing is kept from call to call, so any thread may ask."""
        first, end = round(start_s * self.rate_hz), round(end_s * self.rate_hz)
        sound, times_s = np.zeros(end - first, np.float32), np.arange(first, end) / self.rate_hz
        if self._audio is not None:
            _mix(sound, self._audio, self._start - first)
        for index in range(bisect.bisect_left(self._notes, start_s, key=lambda note: note.end_s), len(self._notes)):
            note = self._notes[index]
            if note.start_s >= end_s:
                break
            hz = hz_of(note.midi_key, self._a4_hz) * np.arange(1, len(HARMONICS) + 1)
            tone = np.sin(2 * np.pi * np.outer(times_s - note.start_s, hz)) @ (HARMONICS * (hz < self.rate_hz / 2))
            sound += tone * np.clip(np.minimum(times_s - note.start_s, note.end_s - times_s) / EDGE_S, 0, 1)
        for index in range(*(bisect.bisect_left(self._bursts, (time_s,)) for time_s in (start_s - BURST_S, end_s))):
            (at_s, rms), length = self._bursts[index], len(self._envelope)
            noise = self._noise[index % (len(self._noise) // length) * length :][:length]
            _mix(sound, rms * self._envelope * noise, round(at_s * self.rate_hz) - first)
        return sound


def _noise(rate_hz: int) -> Floats:
    """Return noise with an RMS of 1, which is the same sound at any rate."""
    hz = np.arange(NOISE_S * NOISE_HZ[1]) / NOISE_S
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(len(hz)))
    noise = np.fft.irfft(phases * (hz > NOISE_HZ[0]) / np.sqrt(hz + 1), NOISE_S * rate_hz)
    return np.asarray(noise / noise.std(), np.float32)


def _mix(sound: Floats, part: Floats | NDArray[np.float16], at: int) -> None:
    """Add `part` to `sound`, as far as the two overlap if it begins at sample `at`."""
    part = part[max(-at, 0) : max(len(sound) - at, 0)]
    sound[max(at, 0) :][: len(part)] += part
