"""IIR filters that compute sixteen samples in each step.

Sample by sample, each output would have to wait for the one before. But a filter is linear, so sixteen outputs and the
next state are two matrix products of sixteen inputs and the present state. The state has one number for each pole (the
parallel form), which keeps its precision in float32.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...vector.compiled import inline, kernel
from ...vector.lanes import WIDTH, Floats, Ints, Lanes, aligned, aligned_zeros, span, splat, where

Roots = NDArray[np.complex128]

# An eighth-order elliptic low-pass (0.1 dB ripple, 60 dB rejection) with its edge at 1 rad/s, so that SciPy
# need not be imported. Each section is (s² + zero²) / (s² + damping s + pole²).
_ELLIPTIC = (
    (20.927211303, 0.851910546, 0.271990540),
    (3.076930436, 0.519715457, 0.618618022),
    (1.715014704, 0.228170125, 0.909255442),
    (1.419526962, 0.060653120, 1.036521355),
)
_RIPPLE_DB = 0.1
NEGLIGIBLE = 1e-18  # smaller values are flushed to zero before they decay into denormal numbers, which are slow

OUTPUT, NEXT_STATE = range(2)


class Response(NamedTuple):
    """A transfer function. Each root stands for itself and its conjugate."""

    zeros: Roots
    poles: Roots
    gain: float


class Filter(NamedTuple):
    from_input: Floats  # [sample, OUTPUT or NEXT_STATE, lane]
    from_state: Floats  # [entry of the state, OUTPUT or NEXT_STATE, lane]
    state: Floats  # the real parts, then the imaginary ones
    held: Floats  # the inputs of an unfinished step
    held_count: Ints
    scratch: Floats


FLAT = Response(np.zeros(0, complex), np.zeros(0, complex), 1.0)


def elliptic_low_pass(edge_hz: float, rate_hz: float) -> Response:
    """Design a low-pass that rejects 60 dB from 1.26 times its edge, and delays the pitch range by about 0.3 ms."""
    parts = [_section(math.sqrt(z), d, p, p / z, edge_hz / rate_hz) for z, d, p in _ELLIPTIC]
    zeros, poles, gain = in_series(*parts)
    return Response(zeros, poles, gain * 10 ** (-_RIPPLE_DB / 20))  # an even order starts at the bottom of its ripple


def butterworth_high_pass(edge_hz: float, rate_hz: float) -> Response:
    return _section(0, math.sqrt(2), 1, 1, edge_hz / rate_hz)


def butterworth_band_pass(low_hz: float, high_hz: float, rate_hz: float, order: int) -> Response:
    """Design a band-pass that is 3 dB down at both edges. `order` is the order of each slope, and must be even."""
    low, high = (math.tan(math.pi * hz / rate_hz) for hz in (low_hz, high_hz))
    halves = (high - low) / 2 * np.exp(1j * np.pi * (0.5 + (np.arange(order // 2) + 0.5) / order))
    roots = np.concatenate([halves + sign * np.sqrt(halves**2 - low * high) for sign in (1, -1)])
    gain = np.prod((high - low) / np.abs(1 - roots) ** 2)
    return Response(np.repeat([1 + 0j, -1], order // 2), (1 + roots) / (1 - roots), float(gain))


def in_series(*parts: Response) -> Response:
    zeros, poles, gains = zip(*parts, strict=True)
    return Response(np.concatenate(zeros), np.concatenate(poles), math.prod(gains))


def _section(zero: float, damping: float, pole_squared: float, gain: float, edge: float) -> Response:
    """Return the bilinear transform of an analogue biquad, mapping 1 rad/s to `edge` cycles per sample."""
    k = 1 / math.tan(math.pi * edge)
    roots = np.array([1j * zero, complex(-damping / 2, math.sqrt(pole_squared - damping**2 / 4))])
    moved, scales = (k + roots) / (k - roots), np.abs(k - roots) ** 2
    return Response(moved[:1], moved[1:], float(gain * scales[0] / scales[1]))


def new_filter(response: Response) -> Filter:
    zeros, poles, gain = response
    all_zeros, all_poles = (np.r_[roots, roots.conj()] for roots in (zeros, poles))
    residues = np.array([gain * np.prod(p - all_zeros) / np.prod(p - all_poles[all_poles != p]) for p in poles])
    powers = poles ** np.arange(WIDTH + 1)[:, None]  # [samples later, pole]
    impulse_response = np.r_[gain, 2 * (powers[: WIDTH - 1] @ residues).real]

    def as_state(values: Roots) -> NDArray[np.float64]:
        return np.concatenate((values.real, values.imag, np.zeros(WIDTH - len(all_poles))))

    from_input = [
        (np.r_[np.zeros(n), impulse_response[: WIDTH - n]], as_state(residues * powers[WIDTH - 1 - n]))
        for n in range(WIDTH)
    ]
    units = [*np.eye(len(poles)), *1j * np.eye(len(poles))]
    from_state = [(2 * (powers[:WIDTH] @ unit).real, as_state(unit * powers[WIDTH])) for unit in units]
    return Filter(
        _matrix(from_input),
        _matrix(from_state),
        state=aligned_zeros(WIDTH),
        held=aligned_zeros(WIDTH),
        held_count=np.zeros(1, np.int32),
        scratch=aligned_zeros(WIDTH),
    )


def _matrix(rows: ArrayLike) -> Floats:
    matrix = np.reshape(rows, (-1, 2, WIDTH))
    return aligned(matrix * (np.abs(matrix) > NEGLIGIBLE))


@inline
def run_filter(filter_: Filter, samples: Floats, out: Floats) -> None:
    """Filter `samples` into `out`, which may be the same array.

    A last step of fewer than sixteen samples gives its outputs at once, and is computed again when more samples come.
    """
    first = min(-filter_.held_count[0] % WIDTH, len(samples))
    last = len(samples) - (len(samples) - first) % WIDTH
    _run_part(filter_, samples[:first], out)
    for start in range(first, last, WIDTH):
        out[span(start)] = _step(filter_, samples, start, True)
    _run_part(filter_, samples[last:], out[last:])


@kernel
def _run_part(filter_: Filter, samples: Floats, out: Floats) -> None:
    """Filter samples that lie within one step. The state advances only if they complete that step."""
    held, count = filter_.held_count[0], len(samples)
    for n in range(count):
        filter_.held[held + n] = samples[n]
    filter_.scratch[span(0)] = _step(filter_, filter_.held, 0, held + count == WIDTH)
    for n in range(count):
        out[n] = filter_.scratch[held + n]
    filter_.held_count[0] = (held + count) % WIDTH


@inline
def _step(filter_: Filter, inputs: Floats, start: int, finished: bool) -> Lanes:
    output = state = splat(0)
    for n in range(WIDTH):
        output, state = _add_row(filter_.from_input[n], inputs[start + n], output, state)
    for entry in range(len(filter_.from_state)):
        output, state = _add_row(filter_.from_state[entry], filter_.state[entry], output, state)
    if finished:
        filter_.state[span(0)] = where(abs(state) > NEGLIGIBLE, state, 0)
    return output


@inline
def _add_row(row: Floats, weight: float, output: Lanes, state: Lanes) -> tuple[Lanes, Lanes]:
    return output + weight * row[OUTPUT][span(0)], state + weight * row[NEXT_STATE][span(0)]
