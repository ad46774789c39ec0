"""What each rule after the model is worth, measured by leaving it out.

Association, the hysteresis and the ranking are the design. Any further rule has to be worth 0.01 of F1 in a condition
of the recordings, or 0.03 in a family of the sweep. Resting is for speed, so its row shows what it costs.
"""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

from pmhll_live.tracking import state

from . import sweep
from .accuracy import our_pitches
from .common import table
from .scoring import CONDITIONS, Clip, Pitches, f1

DRAWS = 20
WITHOUT = {  # the fields of `tracks.state.Rules` or of `rest.Pause` that switch each off
    "the hysteresis": {"hold": 1.0},
    "no accompaniment in the lead's pauses": {"lead_probability": 0.0},
    "no pitch in the filters' leftovers": {"gates_leftovers": False},
    "resting": {"pause_ticks": 0, "steady_confidence": 2.0, "dozing_below_db": math.inf},
}

Figures = dict[str, float]


@contextlib.contextmanager
def changed(**fields: object) -> Iterator[None]:
    """Give every tracker that is made meanwhile these rules, and these thresholds of rest."""
    new_tracks, new_pause = state.new_tracks, state.new_pause

    def replaced(values: tuple) -> tuple:
        return values._replace(**{name: value for name, value in fields.items() if name in values._fields})

    def tracks_with_rules(settings: object) -> tuple:
        tracks = new_tracks(settings)
        return tracks._replace(rules=replaced(tracks.rules))

    with mock.patch.multiple(state, new_tracks=tracks_with_rules, new_pause=lambda chosen: replaced(new_pause(chosen))):
        yield


def scores(clips: dict[str, list[Clip]]) -> Figures:
    """Return the causal tracker's F1 at 10 ms in each of these conditions."""

    def score(name: str) -> float:
        kept = slice(1 if CONDITIONS[name].first_row_only else None)
        found = our_pitches(clips[name], CONDITIONS[name])
        return f1([Pitches(time_s, f0_hz[:, kept]) for time_s, f0_hz in found], clips[name], 10)

    return {name: score(name) for name in clips}


def report(corpus: Path | None, _plots: Path) -> None:
    clips = {name: condition.clips(corpus) for name, condition in CONDITIONS.items() if corpus}

    def measure() -> tuple[Figures, Figures]:
        return scores(clips), {name: sweep.sweep(name, False, DRAWS).right for name in sweep.FAMILIES}

    def row(rule: str) -> Iterator[str]:
        with changed(**WITHOUT[rule]):
            without = measure()
        yield rule
        for ours, theirs in zip(with_all, without, strict=True):
            gains = {name: ours[name] - theirs[name] for name in ours}
            most = max(gains, key=lambda name: abs(gains[name]), default=None)
            yield f"{gains[most]:+.3f} in {most}" if most and gains[most] else ""
            yield f"{sum(gains.values()) / len(gains):+.4f}" if gains else ""

    with_all = measure()
    headings = "Largest change of F1", "Mean", f"Largest change in the share of {DRAWS} draws that are right", "Mean"
    table(("With the rule, against without", *headings), map(row, WITHOUT))
