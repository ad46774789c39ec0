"""The model of mains hum: harmonics that all follow the grid's phase. It predicts the hum, so it adds no delay."""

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

STOPPED_RATIO = 3.0  # the hum has stopped if subtracting it would multiply the power by more than this
CANCELLED_S = 0.1  # a model with longer frames is meant to last through held notes, and gets a frame of `grace`
SILENCE = 1e-20  # -200 dBFS: digital silence, after which the model starts afresh
CHANGED_SHARE = 2 / 3  # with this share of its power in doubt, the hum has changed as a whole, as at a splice
FAINTEST_LINE = 1e-4  # of the hum's power: a fainter harmonic may be noise that was predicted by luck
LEAST_PHASE_SNR = 3.0  # a harmonic helps to measure the phase only if its power is this many times its variance

# A summary of the harmonics whose merit is above SOME_MERIT.
FINDINGS = np.dtype(
    [
        ("power", np.float64),  # their total mean square
        ("missed", np.float64),  # that of their last innovations
        ("doubted", np.float64),  # that of the harmonics whose innovations have been steady
        ("strongest", np.int64),  # the strongest one's harmonic number, from 1
        ("firm", np.bool_),  # whether any is above FIRM_MERIT
        ("typical", np.bool_),  # whether the lines are several, or harmonic 1 or 2. One high line may be any tone
        ("lines", np.int64),  # how many have full merit, and are not too faint
        ("lowest", np.int64),  # the lowest line's harmonic number
        ("divisor", np.int64),  # the gcd of the lines' numbers. Above 2, they could be one higher note
        ("gone", np.int64),  # frames in a row in which the hum seemed to have stopped
        ("listened_to", np.int64),  # how many harmonics were measured, whatever their merit
    ],
    align=True,
)


class Mains(NamedTuple):
    nominal_step: float  # radians a sample
    frame: int  # samples
    grace: int  # frames for which the hum may seem to have stopped, while a nearby note cancels it
    grid: NDArray[Any]  # one GRID
    findings: NDArray[Any]  # one of FINDINGS
    harmonics: NDArray[Any]  # of HARMONIC
    amplitudes: Amplitudes  # scratch: the amplitudes just measured, or those about to be synthesised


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
    """Update the model's first `count` harmonics, and its grid, from the last two frames of windowed audio."""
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
            if harmonic["missed"] > found["power"] / 2:  # so large an error may have misled the grid's filter
                grid["drift_variance"] = max(grid["drift_variance"], grid["unknown"])
            catch_up(harmonic)

    back = turn = turned(-_follow_phase(grid, harmonics, heard, found["firm"]))
    for index, harmonic in enumerate(harmonics):
        learn(harmonic, heard[index] * turn)
        turn *= back
    _sum_up(found, harmonics)


@kernel
def predict(mains: Mains, sound: Floats, late: int) -> None:
    """Add the predicted hum to `sound`, which begins `late` samples before the last frame's end."""
    amplitudes = mains.amplitudes[: mains.findings[0]["listened_to"]]
    for index in range(len(amplitudes)):
        amplitudes[index] = trust(mains.harmonics[index]) * mains.harmonics[index]["amplitude"]
    add_harmonics(sound, mains.grid[0]["phase"] + _step(mains) * (mains.frame - late), _step(mains), amplitudes)


@inline
def off_nominal(mains: Mains) -> float:
    """Return the grid's deviation from its nominal frequency, as a share of that frequency."""
    return _step(mains) / mains.nominal_step - 1


@inline
def _step(mains: Mains) -> float:
    return float(mains.nominal_step + mains.grid[0]["drift"] / mains.frame)


@inline
def _overview(harmonics: NDArray[Any], heard: Amplitudes) -> tuple[bool, bool]:
    """Return whether the hum has stopped, and whether the overall innovation is steady, as a voice seldom is."""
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
    """Update the grid from the harmonics' phase errors, and return the correction. High, clear ones weigh most."""
    pull, information = 0.0, TINY_POWER
    for index, harmonic in enumerate(harmonics):
        number, own = index + 1, power_of(harmonic["amplitude"])
        if own > LEAST_PHASE_SNR * harmonic["variance"] and (harmonic["merit"] > SOME_MERIT or not hum_is_known):
            # `swing` is this harmonic's phase variance. If it is large, the harmonic cannot tell an error from none.
            swing = number * number * grid["phase_variance"]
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
