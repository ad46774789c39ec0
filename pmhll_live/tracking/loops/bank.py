"""The layout and state of the bank of loops. `bank_steps` runs them.

Periods are in samples. A loop's home is the period at which it starts. Loops come in groups of sixteen lanes. The lanes
beyond `loops` only pad the last group: they run, but are never read.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...settings import Settings
from ...vector.compiled import inline
from ...vector.lanes import (
    WIDTH,
    Doubles,
    Floats,
    Ints,
    aligned,
    aligned_zeros,
    padded,
)

# How far a loop may move from its home, in loop spacings. Neighbours overlap, so a glide passes from one to the next
# without a gap.
ROAM = 0.75
LONGEST_RUN = 30  # the upper limit of `Design.run`, in samples
ROW = 2 * WIDTH  # values in one row of a ring buffer: (y_p, y_m) for each loop of a group

# Rows of `Bank.state`
PERIOD, PHASE, C_REAL, C_IMAG, POWER_P, POWER_M, HNR, CONTROL, NOW_LOW, NOW_BAND, THEN_LOW, THEN_BAND = range(12)
# Rows of `Bank.strobes`, as indices into a ring buffer. STROBED is the last strobe point. ECHO is the sample that came
# as long after the previous strobe point as the present sample comes after the last.
STROBED, ECHO = range(2)
# Rows of `Bank.gains`
HNR_KEEP, SMOOTHING_GAIN, CONTROL_KEEP, STEP_DOWN, STEP_UP, LOW_GAIN, BAND_GAIN = range(7)
# Rows of `Bank.sums`, which compare the signal now with the signal then, one period ago
NOW_POWER, THEN_POWER, MATCH, SLOPE_POWER, SLOPE_MATCH, TURN, PERIODS = range(7)
SUMS = 7


class Design(NamedTuple):
    """What all loops have in common. The four time constants are in periods."""

    loops: int
    steps_per_octave: int  # `features` gives frequencies in steps of this fraction of an octave
    published: bool  # no shelving filters, and the control signal is a true angle
    image_gain: float
    hnr_periods: float
    smoothing_periods: float
    control_periods: float
    log_step_per_period: float
    run: int  # samples per fetch of the delay taps: so few that no period can change by half a sample


class Bank(NamedTuple):
    design: Design
    home: Floats  # the period at which each loop starts
    shortest: Floats
    longest: Floats
    state: Floats
    gains: Floats
    sums: Floats  # added to by `run`, taken and cleared by `features`
    strobes: Ints
    rings: Floats  # a ring buffer for each group, with the stabilized outputs of the last period or so
    ring_edges: Ints
    clock: Ints  # samples so far, wrapping
    taps: Floats  # [sample of a run, lane]: the delay line, as each loop of a group sees it


def home_frequencies_hz(settings: Settings) -> Doubles:
    if settings.start_hz:
        return np.array(settings.start_hz)
    loops = math.log2(settings.fmax_hz / settings.fmin_hz) * settings.loops_per_octave
    count = math.ceil(loops - 1e-9)
    steps = np.arange(count) + 0.5 - (count - loops) / 2
    return np.asarray(settings.fmin_hz * 2 ** (steps / settings.loops_per_octave))


def new_bank(settings: Settings) -> Bank:
    home_hz = home_frequencies_hz(settings)
    count, lanes = len(home_hz), padded(len(home_hz))
    home = settings.internal_rate_hz / np.pad(home_hz, (0, lanes - count), "edge")
    roam = math.inf if settings.start_hz else 2 ** (ROAM / settings.loops_per_octave)
    # A loop's frequency jitters around the pitch, so to read a pitch at the range's very end it needs room beyond it.
    room = 1.0 if settings.published or settings.start_hz else 1.02
    shortest = np.maximum(home / roam, settings.internal_rate_hz / settings.fmax_hz / room)
    longest = np.minimum(home * roam, settings.internal_rate_hz / settings.fmin_hz * room)
    ring_rows = 2 ** np.ceil(np.log2(longest.reshape(-1, WIDTH).max(axis=1) + 2))
    ring_edges = np.cumsum([0, *ROW * ring_rows]).astype(np.int32)
    log_step = math.log(1 + 1 / (2 * settings.harmonics)) / settings.catch_periods
    design = Design(
        loops=count,
        steps_per_octave=12 if settings.start_hz else min(settings.loops_per_octave, 12),
        published=settings.published,
        image_gain=1 - math.exp(-1 / settings.image_periods),
        hnr_periods=settings.hnr_periods,
        smoothing_periods=settings.hnr_smoothing_periods,
        control_periods=settings.control_periods,
        log_step_per_period=log_step,
        run=min(1 + int(0.49 / np.max(longest * np.expm1(log_step / shortest))), LONGEST_RUN),
    )
    state, in_row = aligned_zeros(THEN_BAND + 1, lanes), 2 * np.arange(lanes) % ROW
    state[PERIOD], state[HNR] = home, 1
    return Bank(
        design,
        aligned(home),
        aligned(shortest),
        aligned(longest),
        state,
        gains=aligned_zeros(BAND_GAIN + 1, lanes),
        sums=aligned_zeros(SUMS, lanes),
        strobes=np.array([in_row, in_row - ROW * np.ceil(home)], np.int32),
        rings=aligned_zeros(ring_edges[-1]),
        ring_edges=ring_edges,
        clock=np.zeros(1, np.int32),
        taps=aligned_zeros(LONGEST_RUN + 2, WIDTH),
    )


def stabilized_images(bank: Bank) -> Callable[[int], Floats]:
    """Take a snapshot of the images, and return a function that gives one loop's.

    An image is one period of the stabilized y_p, halved to match the input's scale.
    """
    rings, periods, (strobed, echo) = bank.rings.copy(), bank.state[PERIOD].astype(int), bank.strobes.copy()
    since = (ROW * bank.clock + (ROW - 1) - strobed) // ROW

    def image(loop: int) -> Floats:
        at = range(bank.design.loops)[loop]  # index as a list does: from the end if negative, and never a padding lane
        ring, after = rings[bank.ring_edges[at // WIDTH] : bank.ring_edges[at // WIDTH + 1]], np.arange(periods[at])
        places = np.where(after < since[at], strobed[at] + ROW * after, echo[at] + ROW * (after - since[at]))
        return np.asarray(ring[places % len(ring)] * np.float32(bank.design.image_gain / 2))

    return image


@inline
def has_strobed(bank: Bank, loop: int, samples: int) -> bool:
    """Return whether the loop had a strobe point within the last `samples` samples."""
    return bool(np.int32(bank.strobes[STROBED, loop] - ROW * (bank.clock[0] - samples + 1)) >= 0)


@inline
def nearest_home(bank: Bank, loop: int, period: float) -> int:
    """Return a neighbour of `loop` if that one's home is nearer to `period`, and otherwise `loop` itself.

    Neighbouring loops report a pitch too, but the one whose home is nearest is the one that is locked to it.
    """
    for other in (loop - 1, loop + 1):
        if 0 <= other < bank.design.loops and abs(bank.home[other] - period) < abs(bank.home[loop] - period):
            return other
    return loop
