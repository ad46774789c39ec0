"""A delay line for look-ahead: it keeps the readings of each tick until the decision on that tick is made."""

from typing import NamedTuple

import numpy as np

from ..vector.compiled import inline
from ..vector.lanes import WIDTH, Doubles, Floats, aligned_zeros, span
from .constants import TICK_MS

HNR_LAG, SPECTRUM_LAG = 1, 4  # ticks by which these trail the sound; lock detection trails it as the HNR does
HNR, CONFIDENCE, PERIOD, ROWS = range(4)


class Backlog(NamedTuple):
    ticks: int  # by which decisions are late
    loops: Floats  # [page, row, loop]; the pages are a ring, with one for each tick
    powers: Floats  # [page, bin]
    audible: Doubles  # by page
    below_lead_db: Doubles
    levels_dbfs: Doubles  # [series, hop], likewise


def new_backlog(ticks: int, lanes: int, bins: int, hops_ms: tuple[float, ...]) -> Backlog:
    pages, hops = ticks + 1, int((ticks + 1) * TICK_MS / min(hops_ms)) + 2 if ticks else 1
    loops, powers = aligned_zeros(pages, ROWS, lanes), aligned_zeros(pages, bins)
    return Backlog(ticks, loops, powers, np.zeros(pages), np.zeros(pages), np.zeros((len(hops_ms), hops)))


@inline
def newest_page(backlog: Backlog, tick: int) -> int:
    return tick % len(backlog.audible)


@inline
def due_page(backlog: Backlog, tick: int, lag: int) -> int:
    """Return the page that describes the moment being decided, for a reading that trails the sound by `lag` ticks."""
    return newest_page(backlog, tick + 1 + lag)


@inline
def copy(source: Floats, target: Floats) -> None:
    for first in range(0, len(source), WIDTH):
        target[span(first)] = source[span(first)]
