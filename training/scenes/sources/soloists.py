"""One voice or instrument, with one pitch at a time."""

from collections.abc import Callable

import numpy as np

from ..dsp import Signal, gain, log_uniform, resampled, ringing, to_rate, unit
from ..scene import Note, Scene, Sound, line
from . import music, voices
from .instruments import KINDS, Instrument
from .player import Player
from .sampled import Sampled

Tune = Callable[[Scene, float, float], list[Note]]


def talker(scene: Scene) -> Sound:
    return voices.talker(scene, scene.pitch_between(82, 290), soft=scene.chance(0.45))


def recorded_talker(scene: Scene) -> Sound:
    rng, talkers = scene.rng, scene.library.talkers
    (audio, rate_hz, f0_hz, step_ms), speeds, _ = talkers[scene.one_of(dict(enumerate(one.share for one in talkers)))]
    speed, start_ms = log_uniform(rng, *speeds), int(rng.integers(len(f0_hz) * step_ms - 2 * scene.length_ms))
    stretch = audio[start_ms * rate_hz // 1000 :][: int((scene.length_ms + 50) * speed * rate_hz / 1000)]
    heard = resampled(stretch, rate_hz * speed, scene.rate_hz)[: scene.size] * rng.choice([-1.0, 1.0])
    label = f0_hz[np.round((start_ms + speed * np.arange(scene.length_ms)) / step_ms).astype(int)]
    return line(heard, np.where(label > 0, label * speed, label))


def singer(scene: Scene) -> Sound:
    soft = scene.chance(0.45)
    centre_hz = scene.pitch_between(95, 440 if soft or scene.chance(0.7) else 1100)
    return voices.singer(scene, music.on_a_key(centre_hz), soft=soft)


def creak(scene: Scene) -> Sound:
    return voices.creaker(scene) if scene.chance(0.5) else voices.bare_creak(scene)


def wind_or_bow(scene: Scene) -> Sound:
    return played_line(scene, scene.one_of({"blown": 1, "held": 2}), scene.fmin_hz, scene.fmax_hz, music.phrases)


def melody(scene: Scene) -> Sound:
    kind = scene.one_of({"blown": 4, "plucked": 3, "held": 5, "struck": 3, "piano": 2, "guitar": 2, "bass": 1})
    return played_line(scene, kind, scene.fmin_hz, scene.fmax_hz, music.melody)


def single_notes(scene: Scene) -> Sound:
    """Draw lone notes, as for tuning. The lowest are slow to show, and the highest die away over the hammer's thump."""
    kinds = {"mallet": 4, "plucked": 5, "struck": 4, "piano": 6, "guitar": 2, "bass": 1, "held": 4, "pad": 0.5}
    low_hz, high_hz = scene.fmin_hz, scene.fmax_hz
    ends = (low_hz, high_hz), (low_hz, min(3 * low_hz, high_hz)), (max(high_hz / 3.5, low_hz), high_hz)
    sound = played_line(scene, scene.one_of(kinds), *ends[scene.one_of({0: 2, 1: 1, 2: 1})], music.lone_notes)
    if scene.chance(0.7):
        return sound
    thumps = _thumps(scene, [ms for ms, _ in sound.onsets])
    return sound.with_audio(unit(sound.audio) + thumps * gain(scene.rng.uniform(-30, -3)))


def below_the_range(scene: Scene) -> Sound:
    kind = scene.one_of({"electronic": 2, "plucked": 7, "blown": 1, "piano": 5, "struck": 2, "bass": 2, "held": 4})
    low_hz = max(0.38 * scene.fmin_hz, 20)
    return played_line(scene, kind, low_hz, 1.15 * scene.fmin_hz, scene.one_of({music.melody: 1, music.lone_notes: 2}))


def above_the_range(scene: Scene) -> Sound:
    """Draw a line above the tracker's range. Far up, it repeats at the period of nearly every loop."""
    top_hz = min(max(scene.rng.uniform(1.6, 5) * scene.fmax_hz, 2400 * scene.chance(0.4)), 0.4 * scene.rate_hz)
    kind, tune = (
        scene.one_of({"electronic": 2, "steady": 2, "blown": 1, "held": 1}),
        scene.one_of({music.melody: 1, music.lone_notes: 2}),
    )
    return played_line(scene, kind, 0.9 * scene.fmax_hz, top_hz, tune)


def player(scene: Scene, kind: str) -> Player:
    return (Instrument if kind in KINDS else Sampled)(scene, kind)


def played_line(scene: Scene, kind: str, low_hz: float, high_hz: float, tune: Tune) -> Sound:
    """Return a tune between these pitches, on an instrument of this kind, or on another if that cannot reach them."""
    instrument = player(scene, kind)
    low, high = max(low_hz, instrument.lowest_hz), min(high_hz, instrument.highest_hz)
    if low >= high:
        return played_line(scene, "blown" if instrument.sustains else "plucked", low_hz, high_hz, tune)
    return instrument.play_lines([tune(scene, low, high)])


def _thumps(scene: Scene, starts_ms: list[int]) -> Signal:
    """Return the noise of an instrument's body that is knocked at these times."""
    rng, hits = scene.rng, np.zeros(scene.length_ms)
    hits[[ms for ms in starts_ms if ms < scene.length_ms]] = 1
    envelope = np.convolve(hits, np.exp(-np.arange(1500) / log_uniform(rng, 15, 300)))[: scene.length_ms]
    knock = rng.standard_normal(scene.size) * to_rate(envelope, scene.rate_hz)
    return unit(
        sum(ringing(knock, log_uniform(rng, 25, 900), log_uniform(rng, 8, 150), scene.rate_hz) for _ in range(6))
    )
