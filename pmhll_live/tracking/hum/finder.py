"""Finds the mains hum in one channel, over its whole band, whatever else plays.

Two removers listen. The quick one learns in the pauses between words, and follows a restless grid. But a bass line has
no pauses, and only the slow one's long window parts it from the hum.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...settings import MAINS_HZ
from ...vector.compiled import entry, inline, kernel
from ...vector.lanes import Doubles, Floats, aligned_zeros, padded
from ...vector.pinned import Pinned
from ..constants import TINY_POWER
from .grid import Habits
from .mains import off_nominal, predict
from .remover import CHOSEN, FADE_S, FILLED, NEITHER, Remover, Seeking, hum_power, new_remover, take_out

BEST_LAG_S = 0.15  # the quick model knows this long ago best
SLOW = Seeking(habits=Habits(0.35, (0.025, 0.025, 0.04)), patience_s=0.6, clear=0.4)  # only for a public grid
SLOW_FRAMES, SLOW_TOP_HZ = 8, 2000.0
CLEAR_ERROR_SHARE, TRUSTED_S = (
    0.03,
    2.0,
)  # of the hum's power was missed: the quick one has heard it alone, and is trusted so long
SAME_FREQUENCY, AGREEING_POWER_SHARE = 0.003, 0.8
# With less sound than this share of the slow one's hum, that has stopped. Or a note cancels it, but not for so long.
GONE_SHARE, CANCELLED_S = 0.3, 0.3
MOST_DB = 80
HIGHEST_HZ, TOP_SHARE = 20_000.0, 0.49  # harmonics are followed up to the limit of hearing, or this share of the rate

# Entries of `_Listeners.state`: the slow one's share of the forecast, and what that is to become; for how long its
# hum has seemed gone; and for how long the quick one has not been clear
SHARE, WANTED, GONE_S, UNCLEAR_S = range(4)


def top_hz_at(rate_hz: int) -> float:
    """Return the highest frequency at which a harmonic is followed in audio of this rate."""
    return min(HIGHEST_HZ, TOP_SHARE * rate_hz)


class Found(NamedTuple):
    mains_hz: int
    level_dbfs: float
    less_db: int  # at its harmonics, in the quieter stretches. What is left there may be other sound
    share: float  # of the time


class _Listeners(NamedTuple):
    quick: Remover
    slow: Remover
    rate_hz: int
    state: Doubles
    frames: NDArray[np.int64]  # for each grid, and last for neither
    power: Doubles  # summed over those with hum
    less: NDArray[np.int64]  # those frames, by the dB taken out


class HumFinder:
    def __init__(
        self, mains: str | int, rate_hz: int, top_hz: float, wait_s: float, patience_s: float = Seeking().patience_s
    ) -> None:
        """`wait_s` is how long the audio can wait. `mains` is 50, 60 or "auto"."""
        late = self._before_start = int(min(wait_s, BEST_LAG_S) * rate_hz)
        quick = new_remover(mains, rate_hz, top_hz, Seeking(patience_s=patience_s), late)
        slowly = SLOW._replace(frame_s=SLOW_FRAMES * quick.frame / rate_hz, patience_s=max(patience_s, SLOW.patience_s))
        slow = new_remover(mains, rate_hz, min(top_hz, SLOW_TOP_HZ), slowly, late)
        counts = np.zeros(len(MAINS_HZ) + 1, np.int64), np.zeros(1), np.zeros(MOST_DB + 1, np.int64)
        self._listeners = Pinned(_Listeners(quick, slow, rate_hz, np.zeros(UNCLEAR_S + 1), *counts))

    def process(self, mono: Floats) -> Floats:
        """The hum, from the input's first sample on. It trails the input by the time that it waits."""
        hum = np.array(mono, np.float32)
        _find(self._listeners, hum, hum.copy(), hum.copy())
        return self._from_start(hum)

    def flush(self) -> Floats:
        """The hum by which it trails."""
        late = self._listeners.value.quick.late
        hum = aligned_zeros(padded(late))
        _predict_rest(self._listeners, hum)
        return self._from_start(hum[:late])

    def found(self) -> Found | None:
        """So far."""
        _, _, _, _, frames, power, less = self._listeners.value
        if not less.any():
            return None
        less_db = int(np.searchsorted(np.cumsum(less), 0.75 * less.sum()))
        level_dbfs = 10 * math.log10(power[0] / less.sum())
        return Found(MAINS_HZ[frames[:-1].argmax()], level_dbfs, less_db, float(less.sum() / frames.sum()))

    def _from_start(self, hum: Floats) -> Floats:
        skipped = min(self._before_start, len(hum))
        self._before_start -= skipped
        return hum[skipped:]


@entry
def _find(pinned: Pinned[_Listeners], samples: Floats, left_by_quick: Floats, left_by_slow: Floats) -> None:
    """All three hold the input, and `samples` gets its hum."""
    listeners, done = pinned.value, 0
    quick, state, step = listeners.quick, listeners.state, 1 / (FADE_S * listeners.rate_hz)
    while done < len(samples):
        end = min(done + quick.frame - quick.counts[FILLED], len(samples))
        take_out(quick, left_by_quick[done:end])
        take_out(listeners.slow, left_by_slow[done:end])
        for n in range(done, end):
            state[SHARE] += min(max(state[WANTED] - state[SHARE], -step), step)
            samples[n] -= left_by_quick[n] + np.float32(state[SHARE]) * (left_by_slow[n] - left_by_quick[n])
        if quick.counts[FILLED] == 0:
            state[WANTED] = _slow_is_better(listeners)
            _count(listeners, listeners.slow if state[WANTED] else quick)
        done = end


@kernel
def _slow_is_better(listeners: _Listeners) -> bool:
    quick, slow, state = listeners.quick, listeners.slow, listeners.state
    chosen, power, frame_s = slow.counts[CHOSEN], hum_power(quick), quick.frame / listeners.rate_hz
    is_clear = power > 0 and _missed(quick) < CLEAR_ERROR_SHARE * power
    state[UNCLEAR_S] = 0.0 if is_clear else state[UNCLEAR_S] + frame_s
    state[GONE_S] = state[GONE_S] + frame_s if quick.sound_power[0] < GONE_SHARE * hum_power(slow) else 0.0
    if chosen == NEITHER or state[GONE_S] > CANCELLED_S * (state[UNCLEAR_S] > state[GONE_S] + 3 * frame_s):
        return False
    if quick.counts[CHOSEN] != chosen or state[UNCLEAR_S] > TRUSTED_S:
        return True
    agrees = abs(off_nominal(quick.models[chosen]) - off_nominal(slow.models[chosen])) < SAME_FREQUENCY
    return not (agrees and (is_clear or power > AGREEING_POWER_SHARE * hum_power(slow)))


@kernel
def _count(listeners: _Listeners, remover: Remover) -> None:
    power = hum_power(remover)
    listeners.frames[remover.counts[CHOSEN] if power > 0 else len(MAINS_HZ)] += 1
    if power > 0:
        listeners.power[0] += power
        missed = _missed(remover)
        if listeners.slow.counts[CHOSEN] != NEITHER:  # less other sound gets through its window
            missed = min(missed, _missed(listeners.slow))
        listeners.less[min(max(int(10 * math.log10(power / (missed + TINY_POWER))), 0), MOST_DB)] += 1


@inline
def _missed(remover: Remover) -> float:
    """Of one that has chosen a grid."""
    return float(remover.models[remover.counts[CHOSEN]].findings[0]["missed"])


@entry
def _predict_rest(pinned: Pinned[_Listeners], hum: Floats) -> None:
    remover = pinned.value.slow if pinned.value.state[WANTED] else pinned.value.quick
    if remover.counts[CHOSEN] != NEITHER:
        predict(remover.models[remover.counts[CHOSEN]], hum, remover.late - remover.counts[FILLED])
