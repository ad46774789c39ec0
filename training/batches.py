"""Scenes run through the product's own stream: the evidence that a judge sees, beside the right answers."""

from dataclasses import dataclass

import numpy as np
import torch
from numpy.random import Generator

from pmhll_live.settings import Settings
from pmhll_live.tracking.constants import TICK_MS
from pmhll_live.tracking.engine import Fitting
from pmhll_live.tracking.loops.bank import home_frequencies_hz
from pmhll_live.tracking.stream import Stream
from pmhll_live.vector.lanes import Floats

from .dsp import Signal, log_uniform
from .scenes import LENGTH_MS, Studio

CLIPS = 24
TICKS = LENGTH_MS // TICK_MS
PLAIN_WEIGHT = 1.7


@dataclass
class Batch:
    evidence: torch.Tensor  # [tick, row, loop, clip]
    nearest: torch.Tensor  # [tick, loop, clip]: semitones from a loop's home to the nearest true pitch
    weight: torch.Tensor  # [tick, 1, clip]; 0 where the answer is unsure


def new_batch(
    rng: Generator, mix: dict[str, float], windows_ms: tuple[int, ...], crowds: dict[int, list[Signal]]
) -> Batch:
    settings = _settings(rng)
    rate_hz, home_hz = settings.internal_rate_hz, home_frequencies_hz(settings)
    studio = Studio(rng, settings.fmin_hz, settings.fmax_hz, rate_hz, crowds.setdefault(rate_hz, []))
    evidence, nearest, weight = [], [], []
    for kind in rng.choice(list(mix), CLIPS, p=np.array(list(mix.values())) / sum(mix.values())):
        scene = studio.scene(kind)
        # A recording's own rate can leave less band than the internal rate has.
        narrow = rate_hz > 5000 and settings.fmax_hz < 0.2 * rate_hz and rng.random() < 0.2
        audio = _halve_band(scene.audio) if narrow else scene.audio
        evidence.append(evidence_of(audio.astype(np.float32), rate_hz, settings, windows_ms))
        f0_hz = scene.f0_hz[TICK_MS - 1 :: TICK_MS]
        distance = 12 * np.log2(np.maximum(f0_hz, 1e-3)[:, None] / home_hz[:, None])
        nearest.append(np.take_along_axis(distance, np.abs(distance).argmin(2)[..., None], 2)[..., 0])
        weight.append((f0_hz >= 0).all(axis=1, keepdims=True) * (PLAIN_WEIGHT if scene.plain else 1))
    return Batch(
        torch.stack([torch.from_numpy(rows).half() for rows in evidence], -1),
        torch.from_numpy(np.stack(nearest, -1)).float(),
        torch.from_numpy(np.stack(weight, -1)).float(),
    )


def evidence_of(audio: Floats, rate_hz: int, settings: Settings, windows_ms: tuple[int, ...]) -> Floats:
    """[tick, row, loop], of every whole tick in mono `audio`."""
    stream = Stream(rate_hz, settings, fitting=Fitting(windows_ms, ticks=1000 * len(audio) // (rate_hz * TICK_MS)))
    stream.process(audio[:, None])
    return stream.evidence()


def _halve_band(audio: Signal) -> Signal:
    spectrum = np.fft.rfft(audio)
    share = np.arange(len(spectrum)) / len(spectrum)
    return np.fft.irfft(spectrum * np.clip((0.5 - share) / 0.08, 0, 1))


def _settings(rng: Generator) -> Settings:
    dice = rng.random()
    if dice < 0.4:
        low, high = rng.uniform(55, 85), rng.uniform(380, 620)
    elif dice < 0.8:
        low, high = rng.uniform(60, 85), rng.uniform(880, 1000)
    elif dice < 0.88:
        low = rng.uniform(20, 50)
        high = log_uniform(rng, 1.4 * low + 15, 700)
    elif dice < 0.92:
        low = log_uniform(rng, 80, 350)
        high = log_uniform(rng, 1.5 * low, 1000)
    elif dice < 0.96:
        low, high = log_uniform(rng, 40, 300), rng.uniform(1050, 2000)
    else:
        low, high = log_uniform(rng, 60, 700), rng.uniform(2050, 4000)
    return Settings(fmin_hz=low, fmax_hz=high)
