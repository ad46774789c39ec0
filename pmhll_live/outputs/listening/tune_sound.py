"""Renders one round of a tune: her first note and the count-in, and then the recording, or her part over the others.

The count-in's clicks are bursts of noise, and each note begins with a soft one, like a hammer's. No singer could copy
those, so by them the tune's own sound is known if it reaches the microphone.
"""

import bisect
import math

import numpy as np
from numpy.typing import NDArray

from ...music.notes import hz_of
from ...practice.rounds import COUNT_IN_S
from ...practice.tune import Tune, bar_at, less_octaves
from ...vector.lanes import Doubles, Floats
from .stretching import stretched
from .tones import AMPLITUDE, END_S, START_S, STRUCK, SUSTAINED, Tones

RATE_HZ = 24_000  # unless a recording has its own
PART_AMPLITUDE, OTHERS_AMPLITUDE = 0.14, 0.1  # of her part's fundamental, and of a full chord's as it is struck
CUE_S = 0.55, 1.6  # when her first note is given. By then she has ended the round before
LEAD_IN_S = 0.5  # after that, whatever comes before her entry fades in over this time
USUAL_BEAT_S, LONGEST_BEAT_S = 0.6, 0.9  # of the count-in; a longer beat is divided

CLICK_RMS, ATTACK_RMS, OTHERS_RMS = 0.14, 0.025, 0.008  # the levels at a burst's start
BURST_S, DECAY_S = 0.15, 0.035  # a burst's length, and the time in which its amplitude falls to 37%
NOISE_HZ = 250, 3500  # between these the noise is pink
NOISE_S = 2  # bursts are cut from different places in this much noise, so that none is taken for another's echo


def rate_hz_of(tune: Tune | None) -> int:
    return tune.rate_hz if tune and tune.audio is not None else RATE_HZ


class TuneSound:
    def __init__(self, tune: Tune, a4_hz: float) -> None:
        """The tune must be `counted_in`. A recording is slowed and moved here, which may take a second or two."""
        self.rate_hz = rate_hz = rate_hz_of(tune)
        own = [(*note[:2], hz_of(note.midi_key, a4_hz), PART_AMPLITUDE) for note in tune.notes]
        has_cue = own[0][START_S] < COUNT_IN_S + 1e-6  # and no introduction
        self._cue = Tones(np.array([(*CUE_S, *own[0][2:])] * has_cue), SUSTAINED, rate_hz)
        self._audio, self._start = np.zeros(0, np.float16), round(tune.start_s * rate_hz)
        others = _accompaniment(tune, a4_hz)
        if tune.audio is not None:
            self._audio = stretched(tune.audio, rate_hz, tune.speed, less_octaves(float(tune.transpose)))
            own, others = [], others[:0]
        self._part, self._others = Tones(np.array(own), SUSTAINED, rate_hz), Tones(others, STRUCK, rate_hz)
        self._clicks_s, self._attacks_s = _clicks_s(tune), [note[START_S] for note in own]
        is_new_chord = np.diff(others[:, START_S], prepend=-math.inf) > DECAY_S
        self._other_attacks_s: list[float] = others[is_new_chord, START_S].tolist()
        self._noise, times_s = _noise(rate_hz), np.arange(round(BURST_S * rate_hz)) / rate_hz
        self._envelope = np.exp(-times_s / DECAY_S).astype(np.float32)

    def between(self, start_s: float, end_s: float, part_gain: float = 1.0) -> Floats:
        """Return the sound between these times. Nothing is kept from call to call, so any thread may ask."""
        first, end = round(start_s * self.rate_hz), round(end_s * self.rate_hz)
        sound, part = np.zeros((2, end - first), np.float32)
        _mix(sound, self._audio, self._start - first)
        self._others.add_to(sound, first)
        self._add_bursts(sound, first, self._other_attacks_s, OTHERS_RMS)
        if start_s < COUNT_IN_S + BURST_S:
            sound *= np.clip((np.arange(first, end) / self.rate_hz - CUE_S[1]) / LEAD_IN_S, 0, 1)
            self._cue.add_to(sound, first)
            self._add_bursts(sound, first, self._clicks_s, CLICK_RMS)
        self._part.add_to(part, first)
        self._add_bursts(part, first, self._attacks_s, ATTACK_RMS)
        return sound + np.float32(part_gain) * part

    def _add_bursts(self, sound: Floats, first: int, times_s: list[float], rms: float) -> None:
        length = len(self._envelope)
        ends = (bisect.bisect_left(times_s, sample / self.rate_hz) for sample in (first - length, first + len(sound)))
        for index in range(*ends):
            noise = self._noise[index % (len(self._noise) // length) * length :][:length]
            _mix(sound, rms * self._envelope * noise, round(times_s[index] * self.rate_hz) - first)


def _accompaniment(tune: Tune, a4_hz: float) -> Doubles:
    """Return the other parts' notes, each once. They are as soft beneath her part for an orchestra as for a duet."""
    notes = [(*note[:2], hz_of(note.midi_key, a4_hz), note.velocity) for note in tune.accompaniment if note.end_s > 0]
    rows = np.array(sorted({note[:3]: note for note in notes}.values()), float).reshape(-1, 4)
    if len(rows):
        starts_s, ends_s = rows[:, START_S], np.sort(rows[:, END_S])
        sounding = starts_s.searchsorted(starts_s, "right") - ends_s.searchsorted(starts_s, "right")
        rows[:, AMPLITUDE] *= (
            OTHERS_AMPLITUDE / rows[:, AMPLITUDE].max() / math.sqrt(max(np.quantile(sounding, 0.9), 1))
        )
    return rows


def _clicks_s(tune: Tune) -> list[float]:
    """Return the times of the count-in's clicks. With bars, those are the tune's own beats before her entry."""
    on_beat_s, beat_s = COUNT_IN_S, USUAL_BEAT_S
    if (bar := bar_at(tune.bars, COUNT_IN_S)) and bar.beat_s > BURST_S:
        on_beat_s = bar.beats_s[0] if bar.beats_s else bar.end_s
        beat_s = bar.beat_s / 2 ** max(math.ceil(math.log2(bar.beat_s / LONGEST_BEAT_S)), 0)
    times_s = np.arange(on_beat_s % beat_s, COUNT_IN_S - BURST_S, beat_s)
    return list(times_s[times_s > CUE_S[0] - BURST_S].tolist())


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
