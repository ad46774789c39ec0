"""Words a practice for the screen: what is being sung, and how it has gone."""

import math

from ..practice.marks import Progress
from ..practice.rounds import PART_GAINS, Request
from ..practice.tune import bar_at
from .keyboard import DOWN, LEFT, RIGHT, UP

DROWNED = "No score: the microphone hears the tune itself. Use headphones."
REQUESTS = {
    "\n": Request.AGAIN,
    "\r": Request.AGAIN,
    LEFT: Request.SLOWER,
    RIGHT: Request.FASTER,
    DOWN: Request.LOWER,
    UP: Request.HIGHER,
    "m": Request.PART,
    "l": Request.LOOP,
    "n": Request.NEXT,
}
_PART_WORDS = dict(zip(PART_GAINS, ("", "my part soft", "my part off"), strict=True))


def keys_of(progress: Progress) -> dict[str, str]:
    """Return the keys that work now, with what they do. The first matter most."""
    if not progress.tune:
        return {"enter": "again"}
    keys = {"enter": "again", "←→": "speed", "↑↓": "key"} | ({"n": "next"} if progress.voice_range else {})
    return keys | ({"m": "my part"} if progress.tune.audio is None else {}) | {"l": "loop"}


def heading(progress: Progress, now_s: float) -> tuple[str, str]:
    """Return what is being sung, and how. The first may be cut short."""
    tune, manner = progress.tune, progress.manner
    if not tune:
        return "Warm-up: your range", ""
    bar, part = bar_at(tune.bars, now_s), progress.voice_range or tune.part * (tune.audio is None)
    how = [f"speed {tune.speed:.0%}" * (tune.speed != 1), f"key {tune.transpose:+}" * bool(tune.transpose)]
    how += [
        "loop" * manner.loops,
        _PART_WORDS[manner.part_gain] * (tune.audio is None),
        f"bar {bar.number}" if bar else "",
    ]
    return _joined(tune.title or tune.name, part, tune.passage_in_words), _joined(*how)


def standing(progress: Progress, now_s: float) -> list[str]:
    """Return how the singing stands, with the present round first, and then the last two results."""
    if not progress.tune:
        return [progress.prompt]
    results = [f"{result.name}: {result.words}" for result in reversed(progress.results)]
    if (wait_s := progress.tune.notes[0].start_s - now_s) > 0 and not progress.is_over:
        return [f"{'Sing' if results else 'The tune starts'} in {math.ceil(wait_s)}", *results]
    if progress.is_drowned:
        return results
    score = f"hit {progress.hit} of {progress.due}" * bool(progress.due and not progress.is_over)
    delay = "" if progress.delay_s is None else f"delay {1000 * progress.delay_s:.0f} ms"
    return list(filter(None, [score, *results, delay]))


def _joined(*parts: str) -> str:
    return " · ".join(filter(None, parts))
