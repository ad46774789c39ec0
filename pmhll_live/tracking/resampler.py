"""Any sample rate to the internal one, with nothing held back.

soxr's good settings buffer some 86 ms. Its quick cubic one buffers nothing but lets everything alias,
so a recursive low-pass goes in front of it (or behind it, against images, when the rate goes up).
"""

import math

import numpy as np
import soxr

from ..compiled import entry
from ..settings import USABLE_BAND, Settings
from .filters import NO_FILTER, Filter, butterworth_high_pass, elliptic_low_pass, in_series, section, terms
from .lanes import Doubles, Floats

BAND = 0.4  # of the internal rate: aliases are then 60 dB down below the Nyquist frequency
OFFSET_HZ = 2.0  # slower than this is a converter's offset, not sound
CUBIC_REACH = 2  # input samples that the interpolator looks ahead
HISS = 1e-12  # -240 dBFS: keeps every later filter out of denormal numbers, which are slow


class Resampler:
    """Mono blocks in; the same stretch of time at the internal rate out, however the blocks are cut."""

    def __init__(self, rate_hz: int, settings: Settings, first_sample: int = 0) -> None:
        self._rate_hz, self._internal_hz = rate_hz, settings.internal_rate_hz
        self._published = settings.published
        self._before = self._after = NO_FILTER
        edge_hz = min(BAND * self._internal_hz, USABLE_BAND * rate_hz)
        if rate_hz < self._internal_hz:
            self._after = elliptic_low_pass(edge_hz, self._internal_hz)
        elif rate_hz > self._internal_hz or not settings.published:
            self._before = elliptic_low_pass(edge_hz, rate_hz)
        if not settings.published:
            rumble = butterworth_high_pass(min(0.6 * settings.fmin_hz, 50), self._internal_hz)
            self._after = rumble if self._after is NO_FILTER else in_series(self._after, rumble)
        self._offset_gain = 0.0 if settings.published else 2 * math.pi * OFFSET_HZ / rate_hz
        self._before_state, self._after_state = np.zeros(11), np.zeros(11)
        self._phase = first_sample * self._internal_hz % rate_hz
        self._samples = self._power = np.zeros(0, np.float32)
        self._stream = None
        if rate_hz != self._internal_hz:
            self._stream = soxr.ResampleStream(rate_hz, self._internal_hz, 1, dtype="float32", quality="QQ")
            self._samples = self._stream.resample_chunk(np.zeros(CUBIC_REACH, np.float32))

    def process(self, block: Floats, last: bool = False) -> tuple[Floats, Floats]:
        """The internal samples, and for each the input's mean square in its time, before any band is cut off."""
        count, phase = divmod(self._phase + len(block) * self._internal_hz, self._rate_hz)
        samples, power = np.empty_like(block), np.empty(count, np.float32)
        clock = (self._phase, self._internal_hz, self._rate_hz)
        _prepare(block, self._before, self._offset_gain, self._before_state, clock, samples, power)
        self._phase = phase
        if self._stream:
            samples = self._stream.resample_chunk(samples, last)

        # The interpolator may be a sample ahead of the clock.
        samples = np.concatenate((self._samples, samples)) if len(self._samples) else samples
        power = np.concatenate((self._power, power)) if len(self._power) else power
        ready = min(len(samples), len(power))
        self._samples, self._power = samples[ready:], power[ready:]
        _finish(samples[:ready], self._after, self._after_state, 0.0 if self._published else HISS)
        return samples[:ready], power[:ready]


@entry
def _prepare(
    block: Floats,
    low_pass: Filter,
    offset_gain: float,
    state: Doubles,
    clock: tuple[int, int, int],
    filtered: Floats,
    powers: Floats,
) -> None:
    """At the input's rate: take the offset out, measure the power, and low-pass."""
    a, b, c, d = (state[0], state[1]), (state[2], state[3]), (state[4], state[5]), (state[6], state[7])
    offset, squares, summed = state[8], state[9], state[10]
    (phase, internal_hz, rate_hz), (gain, rows) = clock, low_pass
    sections = terms(rows[0]), terms(rows[1]), terms(rows[2]), terms(rows[3])  # in registers, as the state is
    done, tiny = 0, 1e-25 * gain * (offset_gain > 0)  # this and 1e-100 are against denormal numbers, as HISS is
    for n in range(len(block)):
        x = (block[n] + 1e-100) - offset
        offset += offset_gain * x
        squares, summed, phase = squares + x * x, summed + 1, phase + internal_hz
        if phase >= rate_hz:
            while phase >= rate_hz:
                powers[done] = squares / summed
                done, phase = done + 1, phase - rate_hz
            squares = summed = 0.0
        x, a = section(sections[0], gain * x + tiny, a)
        x, b = section(sections[1], x, b)
        x, c = section(sections[2], x, c)
        filtered[n], d = section(sections[3], x, d)
    (state[0], state[1]), (state[2], state[3]), (state[4], state[5]), (state[6], state[7]) = a, b, c, d
    state[8], state[9], state[10] = offset, squares, summed


@entry
def _finish(samples: Floats, after: Filter, state: Doubles, hiss: float) -> None:
    """At the internal rate, in place: low-pass if that is still to do, and take the rumble out."""
    seed, (gain, sections) = int(state[-1]), after
    for n in range(len(samples)):
        # A linear congruential generator, whose one number of state does not care where blocks end.
        seed = (1664525 * seed + 1013904223) & 0xFFFFFFFF
        x = gain * (samples[n] + hiss * (seed / 2**31 - 1))
        for i in range(len(sections)):
            x, (state[2 * i], state[2 * i + 1]) = section(terms(sections[i]), x, (state[2 * i], state[2 * i + 1]))
        samples[n] = x
    state[-1] = seed
