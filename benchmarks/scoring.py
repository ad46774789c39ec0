"""The labelled recordings, the conditions made from them, and pitch F1 by delay.

A reference frame at time t is held against the newest output from no later than t + delay. A pitch is
right within 50 cents, and every reported pitch counts, so a ghost costs precision.
"""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal

from .corpus import RATE, Sounds, labels_of, recordings, sounds_of

HOP_MS = 5
DELAYS_MS = range(0, 61, HOP_MS)
PIECE_S = 10  # in one room, so that a long recording visits several
DIRECT_SOUND = 16  # samples into each room's impulse response


class Pitches(NamedTuple):
    time_s: np.ndarray
    f0_hz: np.ndarray  # [time, voice]; 0 is unvoiced, and a negative reference is not scored


class Clip(NamedTuple):
    audio: np.ndarray
    truth: Pitches


class Condition(NamedTuple):
    fmin_hz: int
    fmax_hz: int
    voices: int
    make: Callable[[Path], list[Clip]]
    first_row_only: bool = False  # of each hop: the lead's

    def clips(self, corpus: Path) -> list[Clip]:
        return [Clip(audio * 0.5 / np.abs(audio).max(), truth) for audio, truth in self.make(corpus)]


def _labelled(corpus: Path, pattern: str) -> list[Clip]:
    pairs = zip(sounds_of(corpus, pattern), labels_of(corpus, pattern, ".f0.csv"), strict=True)
    return [Clip(audio, Pitches(rows[:, 0], rows[:, 1:])) for audio, rows in pairs]


def _with_noise(clips: list[Clip], snr_db: float, noises: Sounds | None = None) -> list[Clip]:
    """Add these noises to the clips in turn, or else white noise."""
    mixed = []
    for index, (audio, truth) in enumerate(clips):
        noise = noises[index % len(noises)] if noises else np.random.default_rng(index).standard_normal(len(audio))
        noise = np.resize(noise, len(audio))
        mixed.append(Clip(audio + noise * audio.std() / noise.std() / 10 ** (snr_db / 20), truth))
    return mixed


def _noisy(corpus: Path, pattern: str, noises: str) -> list[Clip]:
    return _with_noise(_labelled(corpus, pattern), 5, sounds_of(corpus, noises))


def _in_rooms(corpus: Path, clips: list[Clip]) -> list[Clip]:
    """Play the clips piece by piece through the rooms in turn, over a faint noise. A short last piece is left out."""
    rooms, heard = itertools.cycle(sounds_of(corpus, "rooms/*")), []
    for audio, truth in clips:
        for start_s in range(0, max(len(audio) // RATE - 1, 1), PIECE_S):
            dry, time_s = audio[start_s * RATE :][: PIECE_S * RATE], truth.time_s - start_s
            inside = (time_s >= 0) & (time_s < PIECE_S)
            wet = signal.fftconvolve(dry, next(rooms))[DIRECT_SOUND:][: len(dry)]
            heard.append(Clip(wet, Pitches(time_s[inside], truth.f0_hz[inside])))
    return _with_noise(heard, 30)


def _together(corpus: Path, first: str, second: str) -> list[Clip]:
    mixed = []
    for a, b in zip(_labelled(corpus, first), _labelled(corpus, second), strict=True):
        audio = sum(one.audio[: min(len(a.audio), len(b.audio))] / one.audio.std() for one in (a, b))
        time_s, of_a, of_b = np.intersect1d(a.truth.time_s, b.truth.time_s, return_indices=True)
        mixed.append(Clip(audio, Pitches(time_s, np.c_[a.truth.f0_hz[of_a], b.truth.f0_hz[of_b]])))
    return mixed


def _duets(corpus: Path) -> list[Clip]:
    return _together(corpus, "parts/*violin", "parts/*bassoon") + _together(corpus, "parts/*clarinet", "parts/*sax*")


def _over(clip: Clip, other: np.ndarray, above_db: float) -> Clip:
    return Clip(clip.audio / clip.audio.std() + other / other.std() / 10 ** (above_db / 20), clip.truth)


def _over_backing(corpus: Path, above_db: float) -> list[Clip]:
    """Mix each singer with the karaoke track that was sung to."""
    tracks = zip(recordings(corpus, "backing/*"), sounds_of(corpus, "backing/*"), strict=True)
    return [_over(*_labelled(corpus, f"singing/{path.stem}"), backing, above_db) for path, backing in tracks]


def _over_far_talker(corpus: Path, above_db: float) -> list[Clip]:
    """Mix each long reading with the next one, which comes through a room and has begun earlier."""
    readings, rooms, mixed = _labelled(corpus, "speech/*nw*"), sounds_of(corpus, "rooms/*"), []
    for near, far, room in zip(readings, np.roll(range(len(readings)), -1), itertools.cycle(rooms[::2])):
        distant = signal.fftconvolve(readings[far].audio, room)[3 * RATE : len(readings[far].audio)]
        mixed.append(_over(near, np.resize(distant, len(near.audio)), above_db))
    return mixed


CONDITIONS = {
    "speech": Condition(60, 500, 1, lambda c: _labelled(c, "speech/*")),
    "speech-white-0dB": Condition(60, 500, 1, lambda c: _with_noise(_labelled(c, "speech/*"), 0)),
    "speech-noise-5dB": Condition(60, 500, 1, lambda c: _noisy(c, "speech/*", "noise/*")),
    "singing": Condition(70, 1000, 1, lambda c: _labelled(c, "singing/*")),
    "singing-noise-5dB": Condition(70, 1000, 1, lambda c: _noisy(c, "singing/*", "noise/*")),
    "instruments": Condition(70, 1000, 1, lambda c: _labelled(c, "parts/*")),
    "speech-room": Condition(60, 500, 1, lambda c: _in_rooms(c, _labelled(c, "speech/*"))),
    "speech-hum": Condition(60, 500, 1, lambda c: _noisy(c, "speech/*", "hum/*")),
    "singing-room": Condition(70, 1000, 1, lambda c: _in_rooms(c, _labelled(c, "singing/*"))),
    "backing-0dB": Condition(70, 1000, 1, lambda c: _over_backing(c, 0)),
    "backing-10dB": Condition(70, 1000, 1, lambda c: _over_backing(c, 10)),
    "backing-room-10dB": Condition(70, 1000, 1, lambda c: _in_rooms(c, _over_backing(c, 10))),
    "songs": Condition(70, 1000, 1, lambda c: _labelled(c, "songs/*")),
    "far-talker-15dB": Condition(60, 500, 1, lambda c: _over_far_talker(c, 15)),
    "speech-4-voices": Condition(60, 500, 4, lambda c: _labelled(c, "speech/*")),
    "solo-4-voices": Condition(70, 1000, 4, lambda c: _labelled(c, "singing/*")),
    "duets": Condition(70, 1000, 4, _duets),
    "quartets": Condition(70, 1000, 4, lambda c: _labelled(c, "quartets/*")),
    "two-talkers": Condition(60, 500, 4, lambda c: _together(c, "speech/f?nw*", "speech/m?nw*")),
    "solo-room-4-voices": Condition(70, 1000, 4, lambda c: _in_rooms(c, _labelled(c, "singing/*"))),
    "guitar-chords": Condition(65, 1400, 6, lambda c: _labelled(c, "guitar/*comp")),
    "piano": Condition(50, 2000, 6, lambda c: _labelled(c, "piano/*")),
    "backing-10dB-leading": Condition(70, 1000, 4, lambda c: _over_backing(c, 10), first_row_only=True),
}


def from_rows(time_s: np.ndarray, f0_hz: np.ndarray) -> Pitches:
    """Return the table of pitches for a log's rows, which are in order of time."""
    times, first, hop = np.unique(time_s, return_index=True, return_inverse=True)
    voice = np.arange(len(time_s)) - first[hop]
    table = np.zeros((len(times), voice.max() + 1))
    table[hop, voice] = np.nan_to_num(f0_hz)
    return Pitches(times, table)


def f1(outputs: list[Pitches], clips: list[Clip], delay_ms: float) -> float:
    right = counted = 0
    for output, (_, truth) in zip(outputs, clips, strict=True):
        scored = truth.f0_hz.min(axis=1) >= 0
        seen = np.searchsorted(output.time_s, truth.time_s[scored] + delay_ms / 1000 + 1e-6)
        found, frames = np.pad(output.f0_hz, ((1, 0), (0, 0)))[seen], np.arange(scored.sum())
        counted += np.count_nonzero(found) + np.count_nonzero(truth.f0_hz[scored])
        for voice_hz in truth.f0_hz[scored].T:
            octaves = np.abs(np.log2((found + 1e-9) / np.maximum(voice_hz, 1)[:, None]))
            nearest = octaves.argmin(axis=1)
            hit = octaves[frames, nearest] < 50 / 1200
            found[hit, nearest[hit]] = 0  # used up
            right += hit.sum()
    return 2 * right / counted


def by_delay(outputs: list[Pitches], clips: list[Clip]) -> np.ndarray:
    return np.array([f1(outputs, clips, delay_ms) for delay_ms in DELAYS_MS])
