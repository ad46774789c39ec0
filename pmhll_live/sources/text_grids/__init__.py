"""Reads a tier of the TextGrid that lies beside a recording.

All of Praat's forms hold the same values in the same order. `values` takes them from the bytes, and `tiers` makes tiers
of them.
"""

import os
import unicodedata
from pathlib import Path

from ...errors import RunError
from ...text import reason
from .tiers import Interval, Tier, read_tiers
from .values import Damaged

__all__ = ["Interval", "Tier", "read_tier", "text_grid_of"]

SUFFIXES = ".TextGrid", ".textgrid", ".Textgrid", ".textGrid", ".TEXTGRID"
MOST_NAMES = 30  # tiers that a message lists


def text_grid_of(recording: Path) -> Path:
    """Return the path of a recording's TextGrid, or the one that it should have."""
    paths = [recording.parent / (recording.stem + suffix) for suffix in SUFFIXES]
    return next(filter(os.path.isfile, paths), paths[0])


def read_tier(path: Path, wanted: str) -> Tier:
    """Return the interval tier with this number, counted from 1, or this name. Raise RunError if there is none."""
    if not os.path.isfile(path):
        raise RunError(f"There is no {path}. Put the TextGrid beside its recording, under the same name.")
    try:
        tiers = read_tiers(path.read_bytes())
    except OSError as error:
        raise RunError(f"Cannot read {path}: {reason(error)}. Check its permissions.") from None
    except Damaged as error:
        raise RunError(f"Cannot read {path}: {error}. Open it in Praat, and save it again.") from None
    found = _matching(tiers, wanted.strip())
    if len(found) == 1 and not found[0].has_points:
        return found[0]
    if len(found) == 1:
        problem = f"Tier '{wanted}' of {path} has points, not intervals."
    else:
        problem = f"{path} has {'several tiers named' if found else 'no tier'} '{wanted}'."
    names = [f"{number} '{tier.name}'" + " (points)" * tier.has_points for number, tier in enumerate(tiers, 1)]
    listed = ", ".join(names[:MOST_NAMES] + ["..."] * (len(names) > MOST_NAMES))
    advice = f"Give the number or the name of one of these: {listed}." if tiers else "It has none at all."
    raise RunError(f"{problem} {advice}")


def _matching(tiers: list[Tier], wanted: str) -> list[Tier]:
    """Return the tiers with this number, or else with this name, or else with this name in any case."""

    def loose(name: str) -> str:
        return unicodedata.normalize("NFC", name).strip().casefold()

    return (
        [tier for number, tier in enumerate(tiers, 1) if str(number) == wanted]
        or [tier for tier in tiers if tier.name == wanted]
        or [tier for tier in tiers if loose(tier.name) == loose(wanted)]
    )
