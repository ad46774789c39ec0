"""A model of mains hum: the harmonics of one phase, the grid's. It foretells the hum, and so costs no delay."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...vector.compiled import inline, kernel
from ...vector.lanes import Floats
from ..constants import TINY_POWER
from ..front.sinusoids import Amplitudes, add_harmonics, measure_harmonics, power_of, turned
from .grid import Habits, correct, forget, move_on, new_grid
from .harmonic import (
    CHANGE_FRAMES,
    FIRM_MERIT,
    FULL_MERIT,
    HARMONIC,
    SOME_MERIT,
    STEADY_ERROR_CHANGE,
    assess,
    begin,
    begin_beside,
    catch_up,
    has_changed,
    learn,
    trust,
)

STOPPED_RATIO = 3.0  # taking the hum out would leave this many times the power: it has stopped
CANCELLED_S = 0.1  # a model with longer frames is there to listen through held notes
SILENCE = 1e-20  # -200 dBFS: digital silence, which says nothing of what may follow
CHANGED_SHARE = 2 / 3  # of its power is in doubt: the hum has changed as a whole, as at a splice
FAINTEST_LINE = 1e-4  # of their power: less may be noise that has been foretold by luck
LEAST_PHASE_SNR = 3.0  # times its variance: a harmonic has a say in the phase

# Of the harmonics that have some merit
FINDINGS = np.dtype(
    [
        ("power", np.float64),  # their mean square
        ("missed", np.float64),  # and that of their last errors
        ("doubted", np.float64),  # and that of those whose errors have been steady
        ("strongest", np.int64),  # counted from 1
        ("firm", np.bool_),  # one is beyond doubt
        ("typical", np.bool_),  # they are the first, the second, or several. One high line alone may be any tone
        ("lines", np.int64),  # how many have full merit
        ("lowest", np.int64),  # of those
        ("divisor", np.int64),  # that their numbers have in common. More than 2: they could be one higher note
        ("gone", np.int64),  # frames in a row in which it seemed to have stopped
        ("listened_to", np.int64),  # how many, with merit or without
    ],
    align=True,
)


class Mains(NamedTuple):
    nominal_step: float  # radians a sample
    frame: int  # samples
    grace: int  # frames for which it may seem to have stopped, while a note beside it cancels it
    grid: NDArray[Any]  # one GRID
    findings: NDArray[Any]  # one of FINDINGS
    harmonics: NDArray[Any]  # of HARMONIC
    amplitudes: Amplitudes  # as just measured, or about to be sounded


def new_mains(nominal_hz: int, rate_hz: int, top_hz: float, frame_s: float, habits: Habits) -> Mains:
    count = int(top_hz / (nominal_hz + habits.furthest_hz))
    return Mains(
        nominal_step=2 * math.pi * nominal_hz / rate_hz,
        frame=round(frame_s * rate_hz),
        grace=int(frame_s > CANCELLED_S),
        grid=new_grid(frame_s, habits),
        findings=np.zeros(1, FINDINGS),
        harmonics=np.zeros(count, HARMONIC),
        amplitudes=np.zeros(count, np.complex128),
    )


@kernel
def listen(mains: Mains, windowed: Floats, count: int) -> None:
    """Learn from the last two frames, at the first so many harmonics."""
    grid, found, harmonics, heard = mains.grid[0], mains.findings[0], mains.harmonics[:count], mains.amplitudes[:count]
    if found["power"] == 0:
        forget(grid)
    move_on(grid, mains.nominal_step * mains.frame)
    measure_harmonics(windowed, grid["phase"] - _step(mains) * mains.frame, _step(mains), heard)

    gone, all_steady = _overview(harmonics[: found["listened_to"]], heard)
    found["gone"] = (found["gone"] + 1) * gone
    stopped = found["gone"] > mains.grace * (found["power"] > 0)
    for index, harmonic in enumerate(harmonics):
        if stopped:
            begin(harmonic, heard[index])
        elif index >= found["listened_to"]:
            begin_beside(harmonic, heard[index], found["power"])
        else:
            assess(harmonic, heard[index], all_steady)
        if has_changed(harmonic, found["firm"], found["doubted"] > CHANGED_SHARE * found["power"]):
            if harmonic["missed"] > found["power"] / 2:  # it may have misled the grid
                grid["drift_variance"] = max(grid["drift_variance"], grid["unknown"])
            catch_up(harmonic)

    back = turn = turned(-_follow_phase(grid, harmonics, heard, found["firm"]))
    for index, harmonic in enumerate(harmonics):
        learn(harmonic, heard[index] * turn)
        turn *= back
    _sum_up(found, harmonics)


@kernel
def predict(mains: Mains, sound: Floats, late: int) -> None:
    """Add the hum that begins so many samples before the last frame's end."""
    amplitudes = mains.amplitudes[: mains.findings[0]["listened_to"]]
    for index in range(len(amplitudes)):
        amplitudes[index] = trust(mains.harmonics[index]) * mains.harmonics[index]["amplitude"]
    add_harmonics(sound, mains.grid[0]["phase"] + _step(mains) * (mains.frame - late), _step(mains), amplitudes)


@inline
def off_nominal(mains: Mains) -> float:
    """As a share of the nominal frequency."""
    return _step(mains) / mains.nominal_step - 1


@inline
def _step(mains: Mains) -> float:
    return float(mains.nominal_step + mains.grid[0]["drift"] / mains.frame)


@inline
def _overview(harmonics: NDArray[Any], heard: Amplitudes) -> tuple[bool, bool]:
    """Whether the hum has stopped; and whether all that the model misses is steady, as a voice seldom is."""
    whole = before = left = changed = missed = 0.0
    for index, harmonic in enumerate(harmonics):
        whole += power_of(heard[index])
        before += power_of(harmonic["heard"])
        left += power_of(heard[index] - trust(harmonic) * harmonic["amplitude"])
        changed += power_of(heard[index] - harmonic["heard"])
        missed += power_of(heard[index] - harmonic["amplitude"])
    return left > STOPPED_RATIO * whole or min(whole, before) < SILENCE, changed < STEADY_ERROR_CHANGE * missed


@inline
def _follow_phase(grid: Any, harmonics: NDArray[Any], heard: Amplitudes, hum_is_known: bool) -> float:
    """Each harmonic measures the grid's error, the better the higher and clearer it is. Returns the correction."""
    pull, information = 0.0, TINY_POWER
    for index, harmonic in enumerate(harmonics):
        number, own = index + 1, power_of(harmonic["amplitude"])
        if own > LEAST_PHASE_SNR * harmonic["variance"] and (harmonic["merit"] > SOME_MERIT or not hum_is_known):
            swing = number * number * grid["phase_variance"]  # if that is large, it cannot tell an error from none
            weight = 2 * number / (harmonic["noise"] + harmonic["variance"] + own * swing * swing)
            pull += weight * (heard[index] * harmonic["amplitude"].conjugate()).imag
            information += weight * number * own
    return correct(grid, pull / information, 1 / information)


@inline
def _sum_up(found: Any, harmonics: NDArray[Any]) -> None:
    faintest = FAINTEST_LINE * found["power"]
    found["power"] = found["missed"] = found["doubted"] = most = 0.0
    found["firm"], found["listened_to"] = False, len(harmonics)
    found["lines"] = found["lowest"] = found["divisor"] = 0
    for index, harmonic in enumerate(harmonics):
        if harmonic["merit"] > SOME_MERIT:
            power = power_of(harmonic["amplitude"]) / 2
            found["power"] += power
            found["missed"] += harmonic["missed"] / 2
            found["doubted"] += power * (harmonic["doubt"] > CHANGE_FRAMES)
            found["firm"] |= harmonic["merit"] > FIRM_MERIT
            if harmonic["merit"] > FULL_MERIT and power > faintest:
                found["lines"], found["lowest"] = found["lines"] + 1, found["lowest"] or index + 1
                found["divisor"] = math.gcd(found["divisor"], index + 1)
            if power > most:
                found["strongest"], most = index + 1, power
    found["typical"] = found["lines"] > 1 or 0 < found["lowest"] <= 2
