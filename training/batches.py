"""Scenes run through the product's own stream: the evidence that a judge sees, beside the right answers.

The last axis of every array is the clip: a batch has one for each lane.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from pmhll_live.settings import Settings
from pmhll_live.tracking.constants import TICK_MS
from pmhll_live.tracking.decision.shapes import ENSEMBLE
from pmhll_live.tracking.loops.bank import home_frequencies_hz
from pmhll_live.tracking.state import Fitting
from pmhll_live.tracking.stream import Stream
from pmhll_live.vector.lanes import WIDTH, Floats

from .scenes.dsp import Signal, log_uniform
from .scenes.sound import LENGTH_MS, UNSURE, Sound
from .scenes.studio import Scene, Studio

TICKS = LENGTH_MS // TICK_MS
SCALE = 32  # to a byte: some ten hours of evidence then fit in memory
PLAIN_WEIGHT = 1.7
LOWEST_RATE_HZ = 10_000  # of a scene, so that there is something above the band
ONSET_SPREAD_MS = 14

# The answers: semitones from a loop's home to the nearest true pitch, and whether a note begins there.
# Each has a weight, which is 0 where it is unsure.
NEAREST, WEIGHT, BEGINS, BEGINS_WEIGHT, ANSWERS = range(5)
USUAL_RANGES, LOW_RANGES, WIDE_RANGES = (0, 0.74), (0.74, 0.8), (0.91, 1)

Bytes = NDArray[np.int8]


class Batch(NamedTuple):
    evidence: Bytes  # [tick, loop, row, clip]
    overall: Floats  # [tick, row, clip]
    recent: Bytes  # [tick, loop, answer, clip]: of the moment that a causal judge is to report
    present: Bytes  # the same, of the tick itself


class Stock(NamedTuple):
    name: str
    voices: int
    mix: dict[str, float]  # of the studio's kinds of scene
    batches: int
    dice: tuple[float, float] = (0, 1)  # narrower, it picks only some of the ranges in `_settings`
    snr_db: tuple[float, float] | None = None  # in place of the studio's usual mix


def new_batch(rng: Generator, stock: Stock, crowds: dict[int, list[Signal]]) -> Batch:
    settings, mix = _settings(rng, stock), stock.mix
    rate_hz, home_hz = max(settings.internal_rate_hz, LOWEST_RATE_HZ), home_frequencies_hz(settings)
    studio = Studio(rng, settings.fmin_hz, settings.fmax_hz, rate_hz, crowds.setdefault(rate_hz, []), stock.snr_db)
    stream, clips = Stream(rate_hz, settings, fitting=Fitting(ENSEMBLE.windows_ms, TICKS)), []
    for kind in rng.choice(list(mix), WIDTH, p=np.array(list(mix.values())) / sum(mix.values())):
        scene = studio.scene(kind)
        audio = scene.sound.audio
        # A recording's own rate can leave less band than the internal rate has.
        narrow = settings.internal_rate_hz == rate_hz and settings.fmax_hz < 0.2 * rate_hz and rng.random() < 0.15
        stream.reset()
        stream.process((_halve_band(audio) if narrow else audio).astype(np.float32)[:, None])
        evidence, overall = stream.evidence()
        recent, present = _answers(scene, home_hz, scene.delay_ms), _answers(scene, home_hz, 0)
        if not scene.spoken:
            present[..., BEGINS], present[..., BEGINS_WEIGHT] = _onsets(scene.sound, home_hz)
            present[..., BEGINS_WEIGHT] *= present[..., WEIGHT] > 0
        clips.append((_bytes(evidence).transpose(0, 2, 1), overall.copy(), _bytes(recent), _bytes(present)))
    return Batch(*(np.ascontiguousarray(np.moveaxis(arrays, 0, -1)) for arrays in zip(*clips, strict=True)))


def _answers(scene: Scene, home_hz: Signal, delay_ms: int) -> Signal:
    f0_hz = np.pad(scene.sound.f0_hz, ((delay_ms, 0), (0, 0)))[TICK_MS - 1 : LENGTH_MS : TICK_MS]
    distance = 12 * (np.log2(np.maximum(np.abs(f0_hz), 1e-3))[:, None] - np.log2(home_hz)[:, None])
    line, answers = np.abs(distance).argmin(2), np.zeros((TICKS, len(home_hz), ANSWERS))
    nearest = answers[..., NEAREST] = np.take_along_axis(distance, line[..., None], 2)[..., 0]
    unsure_pitch = (np.take_along_axis(f0_hz, line, 1) < 0) & (np.abs(nearest) < 1.3)
    sure = ~(unsure_pitch | (f0_hz == UNSURE).any(axis=1, keepdims=True))
    answers[..., WEIGHT] = sure * (PLAIN_WEIGHT if scene.plain else 1)
    return answers


def _onsets(sound: Sound, home_hz: Signal) -> tuple[Signal, Signal]:
    """A short bump on the loops at the note; those just beside it may go either way."""
    on, beside = np.zeros((2, TICKS, len(home_hz)))
    for ms, hz in sound.onsets:
        if hz > 0 and np.any(np.abs(sound.f0_hz[ms + 15 : ms + 60] / hz - 1) < 0.1):  # not silenced since
            bump = np.exp(-0.5 * ((TICK_MS * np.arange(1, TICKS + 1) - ms) / ONSET_SPREAD_MS) ** 2)[:, None]
            semitones = 12 * np.abs(np.log2(hz / home_hz))
            on, beside = np.maximum(on, bump * (semitones < 0.7)), np.maximum(beside, bump * (semitones < 0.95))
    return on, beside < on + 0.1


def _bytes(values: Signal) -> Bytes:
    return np.rint(SCALE * values).clip(-127, 127).astype(np.int8)


def _halve_band(audio: Signal) -> Signal:
    spectrum = np.fft.rfft(audio)
    share = np.arange(len(spectrum)) / len(spectrum)
    return np.fft.irfft(spectrum * np.clip((0.5 - share) / 0.08, 0, 1))


def _settings(rng: Generator, stock: Stock) -> Settings:
    dice = rng.uniform(*stock.dice)
    if dice < 0.36:
        low, high = rng.uniform(55, 85), rng.uniform(380, 620)
    elif dice < 0.74:
        low, high = rng.uniform(60, 80), rng.uniform(880, 1000)
    elif dice < 0.8:
        low = rng.uniform(20, 50)
        high = log_uniform(rng, 1.4 * low + 15, 700)
    elif dice < 0.83:
        low = log_uniform(rng, 80, 350)
        high = log_uniform(rng, 1.5 * low, 1000)
    elif dice < 0.935:
        low, high = log_uniform(rng, 40, 300 if rng.random() < 0.2 else 80), rng.uniform(1050, 2000)
    else:
        low, high = log_uniform(rng, 22, 700 if rng.random() < 0.5 else 60), rng.uniform(2050, 4000)
    return Settings(fmin_hz=low, fmax_hz=high, voices=stock.voices)
