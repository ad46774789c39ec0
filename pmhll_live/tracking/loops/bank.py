"""All the loops at once: where they live, and what they remember. `bank_steps` runs them.

Periods are in samples. Loops come in groups of sixteen lanes; those beyond `loops` fill the last group, and run unread.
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

ROAM = 0.75  # loop spacings each way: neighbours overlap, so a glide is handed on without a gap
LONGEST_RUN = 30  # samples
ROW = 2 * WIDTH  # of a ring: (y_p, y_m) for each loop of a group

# Rows of `Bank.state`
PERIOD, PHASE, C_REAL, C_IMAG, POWER_P, POWER_M, HNR, CONTROL, NOW_LOW, NOW_BAND, THEN_LOW, THEN_BAND = range(12)
# Rows of `Bank.strobes`, as places in a ring: the last strobe point, and what came as long after the one before it
STROBED, ECHO = range(2)
# Rows of `Bank.gains`
HNR_KEEP, SMOOTHING_GAIN, CONTROL_KEEP, STEP_DOWN, STEP_UP, LOW_GAIN, BAND_GAIN = range(7)
# Rows of `Bank.sums`, which compare the signal now with the signal then, one period ago
NOW_POWER, THEN_POWER, MATCH, SLOPE_POWER, SLOPE_MATCH, TURN, PERIODS = range(7)
SUMS = 7


class Design(NamedTuple):
    """What all loops have in common. The four time constants are in periods."""

    loops: int
    steps_per_octave: int  # the unit in which `features` gives frequencies
    published: bool  # no shelving filters, and the control signal is a true angle
    image_gain: float
    hnr_periods: float
    smoothing_periods: float
    control_periods: float
    log_step_per_period: float
    run: int  # samples in which no period can change by half a sample


class Bank(NamedTuple):
    design: Design
    home: Floats  # the period at which each loop starts
    shortest: Floats
    longest: Floats
    state: Floats
    gains: Floats
    sums: Floats  # added to by `run`, taken and cleared by `features`
    strobes: Ints
    rings: Floats  # the stabilized outputs of the last period or so, one group after another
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
    # A loop dithers, so to read a pitch at the range's very end it needs room beyond it.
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
    """A snapshot. For a loop it gives one period of y_p's image, halved to the input's scale."""
    rings, periods, (strobed, echo) = bank.rings.copy(), bank.state[PERIOD].astype(int), bank.strobes.copy()
    since = (ROW * bank.clock + (ROW - 1) - strobed) // ROW

    def image(loop: int) -> Floats:
        at = range(bank.design.loops)[loop]  # as a list would: from the end if negative, and never a spare lane
        ring, after = rings[bank.ring_edges[at // WIDTH] : bank.ring_edges[at // WIDTH + 1]], np.arange(periods[at])
        places = np.where(after < since[at], strobed[at] + ROW * after, echo[at] + ROW * (after - since[at]))
        return np.asarray(ring[places % len(ring)] * np.float32(bank.design.image_gain / 2))

    return image


@inline
def has_strobed(bank: Bank, loop: int, samples: int) -> bool:
    """Within the last so many."""
    return bool(np.int32(bank.strobes[STROBED, loop] - ROW * (bank.clock[0] - samples + 1)) >= 0)


@inline
def nearest_home(bank: Bank, loop: int, period: float) -> int:
    """Neighbours vouch for a pitch too, but the loop whose home is nearest is the one locked to it."""
    for other in (loop - 1, loop + 1):
        if 0 <= other < bank.design.loops and abs(bank.home[other] - period) < abs(bank.home[loop] - period):
            return other
    return loop
