"""Simulations I to VI as Table 1 lists them, and the experiment of figure 8."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ..settings import Settings
from ..tracking.frames import Rows
from ..tracking.tracker import trace, track
from . import signals
from .signals import CHORD_HARMONICS, FIVE_HARMONICS, RATE_HZ, TWO_HARMONICS, Signal, samples

SETTLING = 0.1  # the share at the start of a run that the paper leaves out of its statistics
CHORD_HZ = (170.0, 214.2, 254.7)
JUMP_HZ = np.repeat([98.5, 101.0], samples(200))
SWEEP_HZ = np.linspace(96, 103, samples(100))


@dataclass(frozen=True)
class Run:
    audio: Signal
    f0_hz: Signal  # [sample, loop]
    loops: Rows  # [sample, loop]

    @property
    def error_hz(self) -> Signal:
        return np.asarray(self.loops["fc_hz"] - self.f0_hz)


@dataclass(frozen=True)
class Simulation:
    number: str
    condition: str
    sound: Callable[[Generator], Signal]
    f0_hz: Signal  # [sample, loop]
    published_hz: tuple[tuple[float, float], ...]  # the error's mean and SD for each loop, from Table 1
    start_hz: tuple[float, ...] = (99.5,)

    def run(self, seed: int) -> Run:
        audio = self.sound(np.random.default_rng(seed))
        return Run(
            audio, self.f0_hz, trace(audio, RATE_HZ, Settings(published=True, fmin_hz=96, start_hz=self.start_hz))
        )

    def errors_hz(self, seeds: int) -> Signal:
        """Return the mean and SD of fc - f0 over time, each as the median over the seeds, with shape [loop, 2]."""
        errors = np.array([self.run(seed).error_hz[round(SETTLING * len(self.f0_hz)) :] for seed in range(seeds)])
        return np.asarray(np.median([errors.mean(axis=1), errors.std(axis=1)], axis=1).T)


def _tone(
    number: str,
    condition: str,
    f0_hz: Signal,
    noise: float,
    published_hz: tuple[float, float],
    harmonics: Mapping[int, float] = FIVE_HARMONICS,
    shift_hz: float = 0,
) -> Simulation:
    def sound(rng: Generator) -> Signal:
        return signals.complex_tone(rng, f0_hz, harmonics, shift_hz) + noise * rng.standard_normal(len(f0_hz))

    return Simulation(number, condition, sound, f0_hz[:, None], (published_hz,))


def _rippled(iterations: int, published_hz: tuple[float, float]) -> Simulation:
    f0_hz, condition = np.full(samples(200), 98.0), f"rippled noise, {iterations} iteration(s)"
    return Simulation(
        "V", condition, lambda rng: signals.rippled_noise(rng, f0_hz, iterations), f0_hz[:, None], (published_hz,)
    )


def _chord(rng: Generator) -> Signal:
    tones = [signals.complex_tone(rng, np.full(samples(200), hz), CHORD_HARMONICS) for hz in CHORD_HZ]
    return np.asarray(np.sum(tones, axis=0) + 1.5 * rng.standard_normal(samples(200)))


CHORD = Simulation(
    "VI",
    "chord in noise",
    _chord,
    np.tile(CHORD_HZ, (samples(200), 1)),
    published_hz=((-0.7, 1.6), (-1.0, 3.6), (-0.5, 2.7)),
    start_hz=(183.6, 231.3, 275.1),
)
SIMULATIONS = (
    _tone("I", "jump, SNR 21.5 dB", JUMP_HZ, 0.1, (0.01, 0.37)),
    _tone("I", "jump, SNR 7.5 dB", JUMP_HZ, 0.5, (0.02, 0.59)),
    _tone("I", "jump, SNR 1.5 dB", JUMP_HZ, 1.0, (0.12, 0.81)),
    _tone("II", "harmonics shifted +6 Hz", JUMP_HZ, 0.5, (1.21, 0.59), shift_hz=6),
    _tone("II", "harmonics shifted -6 Hz", JUMP_HZ, 0.5, (-1.39, 0.71), shift_hz=-6),
    _tone("III", "missing fundamental", JUMP_HZ, 0.5, (0.03, 0.56), TWO_HARMONICS),
    _tone("IV", "sweep, SNR 21.3 dB", SWEEP_HZ, 0.1, (0.45, 0.26)),
    _tone("IV", "sweep, SNR 7.6 dB", SWEEP_HZ, 0.5, (0.44, 0.50)),
    _tone("IV", "sweep, SNR 1.4 dB", SWEEP_HZ, 1.0, (0.90, 0.50)),
    _rippled(5, (0.00, 0.51)),
    _rippled(3, (0.15, 0.55)),
    _rippled(1, (0.60, 0.58)),
    CHORD,
)


def voice_run(seed: int) -> tuple[Run, Signal]:
    """Run figure 8: one loop, started at 310 Hz, on a voice at 0 dB SNR. Return the run and the clean voice."""
    rng = np.random.default_rng(seed)
    voice, f0_hz = signals.moving_voice(rng)
    audio = voice + rng.standard_normal(len(voice))
    return Run(
        audio, f0_hz[:, None], trace(audio, RATE_HZ, Settings(published=True, fmin_hz=80, start_hz=(310,)))
    ), voice


def catch_of(run: Run) -> tuple[float, float]:
    """Return when the loop locks, in ms, and the share of the time from then on that it is within 3% of the pitch.

    It locks at the start of the first 50 ms in which it is that close for 95% of the time. If it never does, the result
    is (inf, 0).
    """
    close, stay = np.abs(run.error_hz / run.f0_hz)[:, 0] < 0.03, samples(50)
    caught = np.flatnonzero(np.convolve(close, np.ones(stay), "valid") >= 0.95 * stay)
    return (1000 * float(caught[0]) / RATE_HZ, float(close[caught[0] :].mean())) if len(caught) else (np.inf, 0.0)


def unprompted_chord(seed: int) -> Rows:
    """Return the full tracker's rows for the second half of simulation VI, without start frequencies as hints."""
    rows = track(CHORD.sound(np.random.default_rng(seed)), RATE_HZ, Settings(fmin_hz=80, fmax_hz=400))
    return rows[rows["time_s"] > 0.1]
