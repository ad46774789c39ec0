"""Who is measured on the recordings, and on which.

The peers take far longer than the product, and do not change with it. So their figures are kept in `peers.json`, and
they run only when asked to.
"""

import json
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .corpus import RATE, Sounds
from .product import Product

Figures = dict[str, float]


class Contest(NamedTuple):
    products: tuple[Product, ...] = (Product(),)  # the defaults first
    only: Collection[str] = ()  # conditions and parts of the survey; all, if empty
    peers_to_run: Collection[str] = ()
    record: Path = Path(__file__).with_name("peers.json")

    def chosen(self, tasks: Iterable[str]) -> list[str]:
        return [task for task in tasks if not self.only or task in self.only]

    def peers_figures(
        self, task: str, sounds: Sounds, peers: Mapping[str, Callable[[], Figures]]
    ) -> dict[str, Figures]:
        """Return each peer's figures. Those on record count only if they were measured on these sounds."""
        record, heard = json.loads(self.record.read_text()) if self.record.exists() else {}, _describe(sounds)
        figures = record[task]["peers"] if record.get(task, {}).get("sounds") == heard else {}
        for name, measure in peers.items():
            if name in self.peers_to_run:
                try:
                    figures[name] = {key: round(float(value), 4) for key, value in measure().items()}
                except ImportError as error:
                    print(f"{name} cannot run: {error}.", file=sys.stderr)
                else:
                    record[task] = {"sounds": heard, "peers": figures}
                    self.record.write_text(json.dumps(record, indent=1) + "\n")
            elif name not in figures:
                print(f"{name} has no figures for '{task}' on these recordings; --peers measures it.", file=sys.stderr)
        return {name: figures[name] for name in peers if name in figures}


def _describe(sounds: Sounds) -> str:
    """Describe the sounds well enough to recognise them. A hash would change with the resampler's last bit."""
    audio = np.concatenate(sounds)
    return f"{len(sounds)} of {len(audio) / RATE:.1f} s in all, at {20 * np.log10(audio.std()):.2f} dBFS"
