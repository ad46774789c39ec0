"""With look-ahead, what a decision and its rows need of their own moment is kept here until they are made."""

from typing import NamedTuple

import numpy as np

from ..vector.compiled import inline
from ..vector.lanes import WIDTH, Doubles, Floats, aligned_zeros, span
from .constants import TICK_MS

HNR_LAG, SPECTRUM_LAG = 1, 4  # ticks by which these trail the sound; the rules trail it as the HNR does
HNR, POWER, CONFIDENCE, PERIOD, ROWS = range(5)


class Backlog(NamedTuple):
    ticks: int  # by which decisions are late
    loops: Floats  # [page, row, loop]; tick after tick takes the next page, round and round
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
    """That tells of the moment being decided at this tick, for a reading that trails the sound by `lag`."""
    return newest_page(backlog, tick + 1 + lag)


@inline
def copy(source: Floats, target: Floats) -> None:
    for first in range(0, len(source), WIDTH):
        target[span(first)] = source[span(first)]
