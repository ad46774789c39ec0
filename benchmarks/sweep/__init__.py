"""Families of plain sounds, each drawn at random from its whole space: a fitted model can fail where no one case looks.

Once it has settled, a draw is *right* if nine hops in ten hold its pitches and no other, and *mute* if half of the hops
that should hold a pitch hold none. The scenes of the fit share no code with these.
"""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pmhll_live import Settings, track
from pmhll_live.tracking.frames import DELAY_S

from ..common import table
from . import leads, tones, unpitched
from .draws import Draw

DRAWS, NEARLY_ALWAYS = 100, 0.98
FAMILIES = tones.FAMILIES | leads.FAMILIES | unpitched.FAMILIES


class Shares(NamedTuple):
    right: float
    mute: float


def sweep(name: str, look_ahead: bool, draws: int, seed: int = 0) -> Shares:
    """Return the shares of a family's draws that are right, and that are mute."""
    verdicts, (_, voices) = [], FAMILIES[name]
    for draw in _draws(name, draws, seed):
        settings = Settings(fmin_hz=draw.range_hz[0], fmax_hz=draw.range_hz[1], voices=voices, look_ahead=look_ahead)
        verdicts.append(verdict(track(draw.audio, draw.rate_hz, settings), draw, 0 if look_ahead else DELAY_S))
    return Shares(*np.mean(verdicts, axis=0))


@functools.lru_cache(maxsize=1)  # both models hear the same draws, one after the other
def _draws(name: str, count: int, seed: int) -> list[Draw]:
    new_draw, _ = FAMILIES[name]
    return [new_draw(np.random.default_rng([seed, number])) for number in range(count)]


def verdict(rows: np.ndarray, draw: Draw, delay_s: float) -> tuple[bool, bool]:
    """Return whether these rows are right for the draw, and whether they are mute."""
    at = np.clip(((rows["time_s"] - delay_s) * draw.rate_hz).astype(int), 0, len(draw.audio) - 1)
    counts = (rows["time_s"] > draw.settled_s) & np.broadcast_to(draw.scored, draw.audio.shape)[at]
    rows, true_hz = rows[counts], np.broadcast_to(draw.f0_hz, (len(draw.audio), np.shape(draw.f0_hz)[-1]))[at[counts]]
    hop = np.unique(rows["time_s"], return_inverse=True)[1]
    near = np.abs(np.log2(rows["f0_hz"][:, None] / true_hz)) < 50 / 1200
    reported, found = np.bincount(hop, rows["track"] > 0), sum(np.bincount(hop, one) > 0 for one in near.T)
    pitches = true_hz.shape[1]
    return bool(np.mean((found == pitches) & (reported == pitches)) >= 0.9), pitches and np.mean(reported == 0) >= 0.5


def report(_corpus: Path | None, _plots: Path) -> None:
    """Print a row for each family with more than a rare miss, and one with the worst of all the others."""
    shares = {name: np.array([sweep(name, look_ahead, DRAWS) for look_ahead in (False, True)]) for name in FAMILIES}
    rows = {name: one for name, one in shares.items() if one[:, 0].min() < NEARLY_ALWAYS or one[:, 1].any()}
    if others := [one for name, one in shares.items() if name not in rows]:
        worst = np.column_stack((np.min(others, axis=0)[:, 0], np.max(others, axis=0)[:, 1]))
        rows[f"the worst of the other {len(others)} families"] = worst
    headings = f"Share of {DRAWS} draws", "Right", "Mute", "Right, with `--look-ahead`", "Mute"
    table(headings, ((name, *(f"{share:.2f}" for share in one.flat)) for name, one in rows.items()))
