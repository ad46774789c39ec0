"""What the pictures share: a title that names the recording, and being saved as PNG."""

import warnings
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from ...text import printable

LONGEST_TITLE = 100  # characters
POINTS_AT_ONCE = 2000  # per chunk of a line, since drawing takes memory for every pixel that a chunk crosses


def title_of(name: str) -> str:
    title = printable(name)
    return title if len(title) <= LONGEST_TITLE else "…" + title[-LONGEST_TITLE:]


def save(figure: Figure, path: Path) -> None:
    with warnings.catch_warnings(), matplotlib.rc_context({"agg.path.chunksize": POINTS_AT_ONCE}):
        warnings.filterwarnings("ignore", category=UserWarning)  # about a title that the font or page cannot hold
        figure.savefig(path, format="png", dpi=130)
