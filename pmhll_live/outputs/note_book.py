"""Keeps a recording's notes for the outputs that need them all, and words the summary's comparison with a tune."""

import functools
import math
import statistics
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..music import notes as keys
from ..text import clock

if TYPE_CHECKING:
    from ..analysis.notes.score import Note
    from ..practice.tune import Pair, Tune

HIT_CENTS = 50  # a note closer than this to the tune's is a hit
WORTH_TELLING_CENTS = 15  # a smaller error is not listed among the worst
WORST_LISTED = 4  # notes


class NoteBook:
    """Collects a recording's notes. `notes` and `pairs` are cached, so read them only after the last `add`."""

    def __init__(self, tune: "Tune | None") -> None:
        self.tune, self._notes, self._softest_dbfs = tune, list["Note"](), -math.inf

    def add(self, notes: "Sequence[Note]", softest_dbfs: float) -> None:
        self._notes += notes
        self._softest_dbfs = softest_dbfs

    @functools.cached_property
    def notes(self) -> "list[Note]":
        """The notes that are not faint background, in the order of their starts."""
        return sorted((note for note in self._notes if note.level_dbfs >= self._softest_dbfs), key=lambda one: one[:3])

    @functools.cached_property
    def pairs(self) -> "list[Pair]":
        from ..practice.tune import Pair, match

        return match(self.notes, self.tune.notes) if self.tune else [Pair(note, None) for note in self.notes]


def tune_lines(tune: "Tune", pairs: "list[Pair]") -> list[str]:
    wanted, sung = [pair for pair in pairs if pair.wanted], [pair for pair in pairs if pair.cents is not None]
    errors = [abs(pair.cents or 0) for pair in sung]
    hit = sum(error < HIT_CENTS for error in errors)
    facts = {"Tune": tune.name, "Notes hit": f"{hit} of {len(wanted)}, within {HIT_CENTS} cents"}
    for count, kind in (
        (len(sung) - hit, "wrong"),
        (len(wanted) - len(sung), "missed"),
        (len(pairs) - len(wanted), "extra"),
    ):
        facts["Notes hit"] += f"; {count} {kind}" * bool(count)
    if sung:
        facts["Error"] = f"{statistics.median(errors):.0f} cents in the median"
    lines = [f"  {name:<11}{fact}" for name, fact in facts.items()]
    worst = sorted(sung, key=lambda pair: -abs(pair.cents or 0))[:WORST_LISTED]
    for index, (note, aim, cents) in enumerate((*pair, pair.cents or 0) for pair in worst):
        if note and aim and abs(cents) >= WORTH_TELLING_CENTS:
            how = f"{keys.name_of(round(aim.midi_key))}, {abs(cents):.0f} cents {'sharp' if cents > 0 else 'flat'}"
            lines.append(f"  {'Worst' * (not index):<11}at {clock(note.start_s)}.{int(10 * note.start_s) % 10}  {how}")
    return lines
