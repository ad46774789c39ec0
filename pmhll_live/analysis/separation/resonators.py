"""A bank of resonators in one feedback loop: their sum predicts the next sample, and the common error corrects each.

The error is the input with a notch at each resonator, so voices that share a harmonic do not take it twice. It is the
paper's suppressive comb, with a depth and a width for each tooth. The loop is passive, and so stable at any gain.
Running the error through it once more, backwards, undoes the notches' phase shift, as a Kalman smoother does.
"""

import math
from typing import NamedTuple

import numpy as np

from ...vector.compiled import inline, kernel
from ...vector.lanes import WIDTH, Floats, Ints, aligned_zeros, padded, span, splat, total

REAL, IMAG = range(2)


class Resonators(NamedTuple):
    """The bank. It is refilled for each frame, with the harmonics that stand above the noise."""

    rate_hz: int
    turns: Floats  # [REAL or IMAG, resonator]: the pole, which is the rotation and decay in one sample
    gains: Floats
    state: Floats  # [REAL or IMAG, resonator]
    trial: Floats  # a scratch state, for the look-ahead and the backward pass
    error: Floats
    used: Ints  # one element: the number of resonators in use


def new_resonators(rate_hz: int, most: int, most_samples: int) -> Resonators:
    turns, state, trial = (aligned_zeros(2, padded(most)) for _ in range(3))
    gains, error = aligned_zeros(padded(most)), aligned_zeros(most_samples)
    return Resonators(rate_hz, turns, gains, state, trial, error, np.zeros(1, np.int32))


@inline
def add_resonator(bank: Resonators, turn: complex, state: complex, width_hz: float, leak_hz: float) -> int:
    """Add a resonator, and return its index.

    Its notch reaches `width_hz` to each side, and has a gain of leak_hz / width_hz at its centre in each direction.
    """
    index, per_hz = bank.used[0], 2 * math.pi / bank.rate_hz
    turn *= 1 / (1 + per_hz * leak_hz)
    bank.turns[REAL, index], bank.turns[IMAG, index] = turn.real, turn.imag
    bank.state[REAL, index], bank.state[IMAG, index] = state.real, state.imag
    bank.gains[index] = 2 * per_hz * (width_hz - leak_hz)
    bank.used[0] += 1
    return int(index)


@inline
def state_of(bank: Resonators, index: int) -> complex:
    return complex(bank.state[REAL, index], bank.state[IMAG, index])


@kernel
def resonate(bank: Resonators, samples: Floats, final: int, sound: Floats) -> None:
    """Write the part of `samples` that the resonators pass to `sound`. The state advances by `final` samples only."""
    end, gains, error = bank.used[0], 0.0, bank.error[: len(samples)]
    for index in range(end):
        gains += bank.gains[index]
    for index in range(end, -(-end // WIDTH) * WIDTH):
        bank.gains[index] = bank.state[REAL, index] = bank.state[IMAG, index] = 0
    share = np.float32(1 / (1 + gains / 2))  # half of each correction counts within its own sample

    _run(bank, bank.state, share, samples, error, 0, final)
    _set_trial(bank, 1)
    _run(bank, bank.trial, share, samples, error, final, len(samples))
    _set_trial(bank, 0)
    _run(bank, bank.trial, share, error, error, len(samples) - 1, -1)
    for n in range(len(samples)):
        sound[n] = samples[n] - error[n]


@inline
def _set_trial(bank: Resonators, share_of_state: int) -> None:
    for part in range(2):
        for first in range(0, bank.used[0], WIDTH):
            bank.trial[part][span(first)] = share_of_state * bank.state[part][span(first)]


@kernel
def _run(
    bank: Resonators, state: Floats, share: np.float32, samples: Floats, out: Floats, start: int, stop: int
) -> None:
    """Write the prediction error from `start` to `stop` to `out`, running backwards if `stop` is the smaller."""
    reals, imags, cosines, sines, count = state[REAL], state[IMAG], bank.turns[REAL], bank.turns[IMAG], bank.used[0]
    predicted = splat(0)
    for first in range(0, count, WIDTH):
        predicted += reals[span(first)]
    for n in range(start, stop, 1 if stop > start else -1):
        out[n] = error = share * (samples[n] - np.float32(total(predicted)))
        predicted = splat(0)
        for first in range(0, count, WIDTH):
            group = span(first)
            real, imag = reals[group] + error * bank.gains[group], imags[group]
            reals[group] = turned = real * cosines[group] - imag * sines[group]
            imags[group] = real * sines[group] + imag * cosines[group]
            predicted += turned
