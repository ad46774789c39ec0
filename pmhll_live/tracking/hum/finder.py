"""Extracts the mains hum from one channel, over its whole band, whatever else is playing.

Two removers run side by side. The quick one adapts in the pauses between words, and follows an unstable grid. But a
bass line has no pauses, and only the slow one's long window resolves it from the hum.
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
from .remover import (
    CHOSEN,
    FADE_S,
    FILLED,
    GIVEN,
    LAST_CHOSEN,
    NEITHER,
    Remover,
    Seeking,
    hum_power,
    new_remover,
    take_out,
)

BEST_LAG_S = 0.15  # the quick model's estimate is best for the audio of this long ago
QUICK = Seeking()
SLOW = Seeking(habits=Habits(0.35, (0.025, 0.025, 0.04)), patience_s=0.6, clear=0.4)  # suits only a public grid
SLOW_FRAMES = 8  # the slow remover's frame, in frames of the quick one
SLOW_TOP_HZ = 2000.0  # its highest harmonic
CLEAR_ERROR_SHARE = 0.03  # with an error below this share of the hum's power, the quick model has heard the hum alone
TRUSTED_S = 2.0  # and is then trusted for this long
SAME_FREQUENCY = 0.003  # the two models agree if their frequencies differ by less than this share
AGREEING_POWER_SHARE = 0.8  # and the quick one is clear, or finds this share of the slow one's power
GONE_SHARE = 0.3  # with less input power than this share of the slow model's hum, that hum seems to have stopped
CANCELLED_S = 0.3  # a note may cancel the hum, but for no longer than this
MOST_DB = 80  # the top of the histogram of reductions
HIGHEST_HZ = 20_000.0  # harmonics are followed up to the limit of hearing
TOP_SHARE = 0.49  # or up to this share of the rate

# Entries of `_Listeners.state`
SHARE = 0  # the slow model's share in the cross-fade between the two
WANTED = 1  # the target of that share, 0 or 1
GONE_S = 2  # for how long the slow model's hum has seemed to be gone
UNCLEAR_S = 3  # the time since the quick model last heard the hum alone


def top_hz_at(rate_hz: int) -> float:
    """Return the highest frequency at which a harmonic is followed in audio of this rate."""
    return min(HIGHEST_HZ, TOP_SHARE * rate_hz)


class Found(NamedTuple):
    mains_hz: int
    level_dbfs: float
    less_db: int  # the reduction at the hum's harmonics, in the quieter stretches; what is left may be other sound
    share: float  # of the time in which hum was found


class _Listeners(NamedTuple):
    quick: Remover
    slow: Remover
    rate_hz: int
    state: Doubles
    frames: NDArray[np.int64]  # counts of frames with 50 Hz hum, with 60 Hz hum, and with neither
    power: Doubles  # the hum's power, summed over the frames with hum
    less: NDArray[np.int64]  # a histogram of those frames, by the reduction in dB


class HumFinder:
    def __init__(self, mains: str | int, rate_hz: int, top_hz: float, wait_s: float, seeking: Seeking = QUICK) -> None:
        """`mains` is 50, 60 or "auto". The output may lag the input by up to `wait_s`."""
        late = self._before_start = int(min(wait_s, BEST_LAG_S) * rate_hz)
        quick = new_remover(mains, rate_hz, top_hz, seeking, late)
        slowly = SLOW._replace(frame_s=SLOW_FRAMES * quick.frame / rate_hz, holds_on=seeking.holds_on)
        slowly = slowly._replace(patience_s=max(seeking.patience_s, SLOW.patience_s))
        slow = new_remover(mains, rate_hz, min(top_hz, SLOW_TOP_HZ), slowly, late)
        counts = np.zeros(len(MAINS_HZ) + 1, np.int64), np.zeros(1), np.zeros(MOST_DB + 1, np.int64)
        self._listeners = Pinned(_Listeners(quick, slow, rate_hz, np.zeros(UNCLEAR_S + 1), *counts))

    def process(self, mono: Floats) -> Floats:
        """Return the hum. Successive results join up from the input's first sample, and lag the input by the wait."""
        hum = np.array(mono, np.float32)
        _find(self._listeners, hum, hum.copy(), hum.copy())
        return self._from_start(hum)

    def flush(self) -> Floats:
        """Return the hum of the input's last samples, which `process` still owes."""
        late = self._listeners.value.quick.late
        hum = aligned_zeros(padded(late))
        _predict_rest(self._listeners, hum)
        return self._from_start(hum[:late])

    def found(self) -> Found | None:
        """Return a summary of the hum so far, or None if there has been none."""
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
    """Replace `samples` by their hum. The other two arrays must come as copies of `samples`, and are overwritten."""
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
            # While the quick model is trusted, the slow one keeps to its grid, or it may take a note for the other.
            is_trusted = state[UNCLEAR_S] < TRUSTED_S and quick.counts[LAST_CHOSEN] != NEITHER
            listeners.slow.counts[GIVEN] = quick.counts[LAST_CHOSEN if is_trusted else GIVEN]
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
    if quick.counts[CHOSEN] == NEITHER or not quick.models[quick.counts[CHOSEN]].findings[0]["lines"]:
        return True  # it has no hum, or is only beginning again
    if quick.counts[CHOSEN] != chosen:  # one has taken a note for the other grid, which a recording does not change to
        return bool(listeners.frames[chosen] >= listeners.frames[quick.counts[CHOSEN]])
    if state[UNCLEAR_S] > TRUSTED_S or quick.steadiness[chosen]["outgrown"]:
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
        if listeners.slow.counts[CHOSEN] != NEITHER:  # the slow model's window lets less other sound through
            missed = min(missed, _missed(listeners.slow))
        listeners.less[min(max(int(10 * math.log10(power / (missed + TINY_POWER))), 0), MOST_DB)] += 1


@inline
def _missed(remover: Remover) -> float:
    """Return the power of the last prediction error. The remover must have chosen a grid."""
    return float(remover.models[remover.counts[CHOSEN]].findings[0]["missed"])


@entry
def _predict_rest(pinned: Pinned[_Listeners], hum: Floats) -> None:
    remover = pinned.value.slow if pinned.value.state[WANTED] else pinned.value.quick
    if remover.counts[CHOSEN] != NEITHER:
        predict(remover.models[remover.counts[CHOSEN]], hum, remover.late - remover.counts[FILLED])
