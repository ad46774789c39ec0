"""Benchmarks of what pitch F1 does not show.

Each part is a module that makes one table, with a column for each contestant. It defines:

TITLE        the heading of its rows
RECORDINGS   glob patterns of the files that it reads
measure      a function of (corpus, product) that returns the figures, by row
PEERS        for each peer's name, a function of the corpus that returns the figures of the rows that it can fill
"""

from functools import partial
from pathlib import Path

from ..common import table
from ..contest import Contest
from ..corpus import sounds_of
from . import harmonic, live, notes, residual, single, unpitched, vowels

PARTS = {
    "unpitched": unpitched,
    "single": single,
    "notes": notes,
    "live": live,
    "vowels": vowels,
    "residual": residual,
    "harmonic": harmonic,
}


def report(corpus: Path, _plots: Path, contest: Contest) -> None:
    for name in contest.chosen(PARTS):
        part = PARTS[name]
        columns = {product.name: part.measure(corpus, product) for product in contest.products}
        sounds = [audio for pattern in part.RECORDINGS for audio in sounds_of(corpus, pattern)]
        columns |= contest.peers_figures(name, sounds, {peer: partial(run, corpus) for peer, run in part.PEERS.items()})
        rows = [
            (row, *(f"{figures[row]:.3f}" if row in figures else "" for figures in columns.values()))
            for row in columns[contest.products[0].name]
        ]
        table((part.TITLE, *columns), rows)
