"""Tells a singer's notes from the tune's own sound, which reaches the microphone from a loudspeaker or headphones.

Pitch cannot tell them apart, since a good singer has the tune's. But the sound that was played is known, and part of it
is noise that no singer could copy: the count-in, each tone's attack, or a recording's own grain. So the microphone is
cross-correlated with it, with both spectra made flat (the phase transform, PHAT). A sharp peak proves an echo, and
gives the delay and the gain of the direct sound. The room adds to that gain, but no more than the microphone heard when
the singer was quietest. A note is the singer's only if its harmonics are well above the echo that all this allows.

Each half second is searched on its own. So neither drifting clocks nor a volume that is turned up midway hide the echo.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from ..analysis.notes.score import Note
from ..music.notes import hz_of
from ..vector.lanes import Doubles, Floats

RATE_HZ = 8000
KEPT_S = 30  # of both sounds; a longer note is judged by its end
EDGES_HZ = np.array([250, 500, 1000, 2000, 3400])  # of the bands that are compared; even a headset passes these

SEARCH_EVERY, SEARCHED, TAPER = 4000, 4800, 800  # samples of the played sound, in each search
LONGEST_DELAY = 5600  # samples: half a second of wireless headphones, and the buffers on both sides
FFT_SIZE = 16384
LEAST_FLATNESS = 1e-4  # the median of the power spectrum over its mean; a bare tone, which anyone could sing, has less
PROOF = 22.0  # the peak's power over that of unrelated sounds, which exceed this once in several hours
FINDINGS_KEPT = 8  # the greatest of the last few gains counts

FRAME = 512  # samples, for a note's spectra
RINGING_S = 0.4  # for how long a room keeps a sound near its full level
MOST_ROOM_DB = 18.0  # the most by which a room and a loudspeaker make a band's echo stronger than the direct sound
ALLOWANCE_DB = 10.0  # at one pitch, a room's modes may add this much more
HARMONICS, HARMONIC_WIDTH = 10, 0.03  # how many of a note's count, and within what share of their frequencies


class _Finding(NamedTuple):
    gain: float  # of the direct sound, in power
    delay_s: float
    most_gains: Doubles  # each band's, if all that the microphone heard was echo


class Echo:
    def __init__(self, rate_hz: int, played: Callable[[float, float], Floats], played_hz: int, a4_hz: float) -> None:
        """`played` returns the sound that was played between two of the microphone's times, at `played_hz`."""
        self._rate_hz, self._played, self._a4_hz = rate_hz, played, a4_hz
        self._resamplers = [soxr.ResampleStream(hz, RATE_HZ, 1) for hz in (rate_hz, played_hz)]
        self._tapes = [np.zeros(0, np.float32)] * 2  # the microphone's, and the played sound's
        self._first = self._searched = 0  # the number of the tapes' first sample, and that of the next to be searched
        self._samples = 0  # that the microphone has given, at its own rate
        self._findings = deque[_Finding](maxlen=FINDINGS_KEPT)
        self._room = np.full(len(EDGES_HZ) - 1, 10 ** (MOST_ROOM_DB / 10))  # each band's gain over the direct sound's

    def add(self, mono: Floats, first_sample: int) -> None:
        """Add the microphone's next audio. Any that was lost before it counts as silence."""
        if (whole_s := (first_sample - self._samples) // self._rate_hz) > KEPT_S:  # none of the tapes would be kept
            self._first = self._searched = (self._samples // self._rate_hz + whole_s) * RATE_HZ
            self._samples, self._tapes = self._first // RATE_HZ * self._rate_hz, [tape[:0] for tape in self._tapes]
            for resampler in self._resamplers:
                resampler.clear()
        while self._samples < first_sample:
            self._append(np.zeros(min(first_sample - self._samples, self._rate_hz), np.float32))
        self._append(mono)

    def finish(self) -> None:
        """Search the last of the audio, for which no more is to come."""
        self._append(np.zeros(2 * self._rate_hz, np.float32))

    def could_be(self, note: Note) -> bool:
        """Return whether the echo could account for most of the power at a note's harmonics."""
        if not self._findings:
            return False
        gain, delay_s, _ = max(self._findings, key=lambda finding: finding.gain)
        heard = np.median(self._spectra(0, note.start_s, note.end_s), axis=0)
        played = self._spectra(1, note.start_s - delay_s - RINGING_S, note.end_s - delay_s).max(axis=0)
        hz, f0_hz = np.fft.rfftfreq(FRAME, 1 / RATE_HZ), hz_of(note.centre, self._a4_hz)
        nearest_hz = f0_hz * np.clip(np.round(hz / f0_hz), 1, HARMONICS)
        heard *= np.abs(hz - nearest_hz) <= np.maximum(HARMONIC_WIDTH * nearest_hz, hz[1])
        played *= gain * np.interp(hz, np.sqrt(EDGES_HZ[:-1] * EDGES_HZ[1:]), self._room)
        return bool(heard[heard > 10 ** (ALLOWANCE_DB / 10) * played].sum() <= heard.sum() / 2)

    def _append(self, mono: Floats) -> None:
        start_s, self._samples = self._samples / self._rate_hz, self._samples + len(mono)
        sounds = mono, self._played(start_s, self._samples / self._rate_hz)
        for side, sound in enumerate(sounds):
            self._tapes[side] = np.concatenate((self._tapes[side], self._resamplers[side].resample_chunk(sound)))
        while (at := self._searched - self._first) + SEARCHED + LONGEST_DELAY <= min(map(len, self._tapes)):
            heard, played = self._tapes[0][at : at + SEARCHED + LONGEST_DELAY], self._tapes[1][at : at + SEARCHED]
            if finding := _search(heard, played):
                self._findings.append(finding)
                self._room = np.clip(finding.most_gains / finding.gain, 1, self._room)
            self._searched += SEARCH_EVERY
        old = max(len(self._tapes[0]) - KEPT_S * RATE_HZ, 0)
        self._tapes, self._first = [tape[old:] for tape in self._tapes], self._first + old

    def _spectra(self, side: int, start_s: float, end_s: float) -> Doubles:
        """Return the power spectra of a tape between these times, as [frame, bin]. There is at least one."""
        first, end = (max(round(time_s * RATE_HZ) - self._first, 0) for time_s in (start_s, end_s))
        sound = self._tapes[side][first:end]
        frames = sliding_window_view(np.pad(sound, (0, max(FRAME - len(sound), 0))), FRAME)[:: FRAME // 2]
        return np.asarray(np.abs(np.fft.rfft(frames * np.hanning(FRAME))) ** 2)


def _search(heard: Floats, played: Floats) -> _Finding | None:
    """Return how `played` is in `heard`, or None if it is not."""
    edges = EDGES_HZ * FFT_SIZE // RATE_HZ
    band = slice(edges[0], edges[-1])
    ours, theirs = (np.fft.rfft(_tapered(sound), FFT_SIZE)[band] for sound in (played, heard))
    power = np.abs(ours) ** 2
    if np.median(power) <= LEAST_FLATNESS * power.mean() or not np.all(ours * theirs):
        return None
    size = FFT_SIZE // 2  # as complex signals, the band needs half the rate
    flat_ours, flat_theirs = np.exp(1j * np.angle(ours)), np.exp(1j * np.angle(theirs))
    peaks = np.abs(np.fft.ifft(flat_theirs * flat_ours.conj(), size)[: LONGEST_DELAY // 2]) ** 2
    # Unrelated sounds correlate more at a delay where their bursts coincide, as a clap may with an attack.
    envelopes = [np.fft.rfft(np.abs(np.fft.ifft(flat, size)) ** 2) for flat in (flat_ours, flat_theirs)]
    by_chance = np.fft.irfft(envelopes[1] * envelopes[0].conj())[: len(peaks)] * size / len(ours)
    lag = int(np.argmax(peaks))
    if peaks[lag] < PROOF * by_chance[lag]:
        return None
    ratios = np.abs(theirs / ours)
    most_gains = np.array([np.median(part) ** 2 for part in np.split(ratios, edges[1:-1] - edges[0])])
    return _Finding(float(peaks[lag] * (size / np.sum(1 / ratios)) ** 2), 2 * lag / RATE_HZ, most_gains)


def _tapered(sound: Floats) -> Doubles:
    from_the_ends = np.minimum(np.arange(len(sound)), np.arange(len(sound))[::-1])
    return np.asarray(sound * np.sin(np.pi / 2 * np.minimum(from_the_ends / TAPER, 1)) ** 2)
