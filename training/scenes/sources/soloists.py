"""One voice or instrument, with one pitch at a time."""

from collections.abc import Callable

import numpy as np

from ..dsp import Signal, gain, log_uniform, resampled, ringing, to_rate, unit
from ..take import Note, Sound, Take, line
from . import music, voices
from .instruments import KINDS, Instrument
from .player import Player
from .sampled import Sampled

Tune = Callable[[Take, float, float], list[Note]]


def talker(take: Take) -> Sound:
    return voices.talker(take, take.pitch_between(82, 290), soft=take.chance(0.45))


def recorded_talker(take: Take) -> Sound:
    rng, talkers = take.rng, take.library.talkers
    (audio, rate_hz, f0_hz, step_ms), speeds, _ = talkers[take.one_of(dict(enumerate(one.share for one in talkers)))]
    speed, start_ms = log_uniform(rng, *speeds), int(rng.integers(len(f0_hz) * step_ms - 2 * take.length_ms))
    stretch = audio[start_ms * rate_hz // 1000 :][: int((take.length_ms + 50) * speed * rate_hz / 1000)]
    heard = resampled(stretch, rate_hz * speed, take.rate_hz)[: take.size] * rng.choice([-1.0, 1.0])
    label = f0_hz[np.round((start_ms + speed * np.arange(take.length_ms)) / step_ms).astype(int)]
    return line(heard, np.where(label > 0, label * speed, label))


def singer(take: Take) -> Sound:
    soft = take.chance(0.45)
    centre_hz = take.pitch_between(95, 440 if soft or take.chance(0.7) else 1100)
    return voices.singer(take, music.on_a_key(centre_hz), soft=soft)


def creak(take: Take) -> Sound:
    return voices.creaker(take) if take.chance(0.5) else voices.bare_creak(take)


def wind_or_bow(take: Take) -> Sound:
    return played_line(take, take.one_of({"blown": 1, "held": 2}), take.fmin_hz, take.fmax_hz, music.phrases)


def melody(take: Take) -> Sound:
    kind = take.one_of({"blown": 4, "plucked": 3, "held": 5, "struck": 3, "piano": 2, "guitar": 2, "bass": 1})
    return played_line(take, kind, take.fmin_hz, take.fmax_hz, music.melody)


def single_notes(take: Take) -> Sound:
    """As for tuning. The lowest are slow to show, and the highest die away at once, over the thump of the hammer."""
    kinds = {"mallet": 4, "plucked": 5, "struck": 4, "piano": 6, "guitar": 2, "bass": 1, "held": 4, "pad": 0.5}
    low_hz, high_hz = take.fmin_hz, take.fmax_hz
    ends = (low_hz, high_hz), (low_hz, min(3 * low_hz, high_hz)), (max(high_hz / 3.5, low_hz), high_hz)
    sound = played_line(take, take.one_of(kinds), *ends[take.one_of({0: 2, 1: 1, 2: 1})], music.lone_notes)
    if take.chance(0.7):
        return sound
    thumps = _thumps(take, [ms for ms, _ in sound.onsets])
    return sound.with_audio(unit(sound.audio) + thumps * gain(take.rng.uniform(-30, -3)))


def below_the_range(take: Take) -> Sound:
    kind = take.one_of({"electronic": 2, "plucked": 7, "blown": 1, "piano": 5, "struck": 2, "bass": 2, "held": 4})
    low_hz = max(0.38 * take.fmin_hz, 20)
    return played_line(take, kind, low_hz, 1.15 * take.fmin_hz, take.one_of({music.melody: 1, music.lone_notes: 2}))


def above_the_range(take: Take) -> Sound:
    """Far up, every loop finds it periodic."""
    top_hz = min(max(take.rng.uniform(1.6, 5) * take.fmax_hz, 2400 * take.chance(0.4)), 0.4 * take.rate_hz)
    kind, tune = (
        take.one_of({"electronic": 2, "steady": 2, "blown": 1, "held": 1}),
        take.one_of({music.melody: 1, music.lone_notes: 2}),
    )
    return played_line(take, kind, 0.9 * take.fmax_hz, top_hz, tune)


def player(take: Take, kind: str) -> Player:
    return (Instrument if kind in KINDS else Sampled)(take, kind)


def played_line(take: Take, kind: str, low_hz: float, high_hz: float, tune: Tune) -> Sound:
    """On an instrument that can reach some of those pitches."""
    instrument = player(take, kind)
    low, high = max(low_hz, instrument.lowest_hz), min(high_hz, instrument.highest_hz)
    if low >= high:
        return played_line(take, "blown" if instrument.sustains else "plucked", low_hz, high_hz, tune)
    return instrument.play_lines([tune(take, low, high)])


def _thumps(take: Take, starts_ms: list[int]) -> Signal:
    """An instrument's body, knocked at these times."""
    rng, hits = take.rng, np.zeros(take.length_ms)
    hits[[ms for ms in starts_ms if ms < take.length_ms]] = 1
    envelope = np.convolve(hits, np.exp(-np.arange(1500) / log_uniform(rng, 15, 300)))[: take.length_ms]
    knock = rng.standard_normal(take.size) * to_rate(envelope, take.rate_hz)
    return unit(
        sum(ringing(knock, log_uniform(rng, 25, 900), log_uniform(rng, 8, 150), take.rate_hz) for _ in range(6))
    )
