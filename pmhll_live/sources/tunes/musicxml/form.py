"""Puts a score's bars in the order in which they are played: through repeats, endings, D.C., D.S., codas and Fine.

Verovio does that. It is native code, so it is given only an outline that is written here, with the signs and no notes,
and it runs in a process of its own, which may crash or hang without harm.
"""

import json
import re
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from ....errors import SettingsError
from ..limits import MOST_BARS, MOST_ROUNDS, too_much
from .written import number

PATIENCE_S = 10
UNFOLDER = [sys.executable, "-P", str(Path(__file__).with_name("form_process.py"))]
MARKS, JUMPS = ("segno", "coda"), ("fine", "tocoda", "dacapo", "dalsegno")  # at a bar's start, and at its end
NOTE = "<note><rest/><duration>1</duration><type>quarter</type></note>"


@dataclass
class _Signs:
    """The signs of one bar."""

    opens: bool = False
    rounds: int = 0  # for which the repeat is played that closes here
    ending: tuple[int, ...] = ()  # the rounds in which the ending is taken that begins here
    ends_ending: bool = False
    sounds: dict[str, int] = field(default_factory=dict)  # marks and jumps, each with the number of its target


def order_of(parts: Sequence[Element], count: int, path: Path) -> list[int]:
    """Return the indices of the score's `count` bars, as they are played."""
    bars = _signs(parts, count)
    if not any(bar.rounds or set(bar.sounds) & {"dacapo", "dalsegno"} for bar in bars):
        return list(range(count))
    if any(max(bar.rounds, *bar.ending, 0) > MOST_ROUNDS for bar in bars):
        raise too_much(path, f"repeats a passage over {MOST_ROUNDS} times")
    if _complete(bars) > MOST_BARS:
        raise too_much(path, f"has over {MOST_BARS} bars with its repeats")
    try:
        done = subprocess.run(UNFOLDER, input=_outline(bars), capture_output=True, timeout=PATIENCE_S, check=True)
        order: list[int] = json.loads(done.stdout)
    except (subprocess.SubprocessError, OSError, ValueError):
        order = []
    if not order:
        raise SettingsError(f"The repeats and jumps of {path} cannot be followed. Export it with them written out.")
    if len(order) > MOST_BARS:
        raise too_much(path, f"has over {MOST_BARS} bars with its repeats")
    return order


def _signs(parts: Sequence[Element], count: int) -> list[_Signs]:
    """Gather each bar's signs from all parts, as endings and jumps are often written only above the first."""
    bars, targets = [_Signs() for _ in range(count + 1)], dict[str, int]()
    for part in parts:
        for index, measure in enumerate(part.findall("measure")):
            bar = bars[index]
            for barline in measure.findall("barline"):
                for repeat in barline.findall("repeat"):
                    if repeat.get("direction") == "backward":
                        bar.rounds = max(round(number(repeat.get("times"), 2)), 1)
                    else:
                        bars[index + (barline.get("location") == "right")].opens = True
                for ending in barline.findall("ending"):
                    if ending.get("type") == "start":
                        bar.ending = tuple(map(int, re.findall(r"[1-9][0-9]{0,8}", ending.get("number", "")[:200])))
                    else:
                        bar.ends_ending = True
            for sound in measure.iter("sound"):
                for kind in (*MARKS, *JUMPS):
                    if (target := sound.get(kind, "no")) != "no":
                        bar.sounds[kind] = targets.setdefault(target, len(targets))
    return bars[:count]


def _complete(bars: list[_Signs]) -> int:
    """Write out the signs that players take for granted, and return how many bars the repeats make.

    A repeat that is not opened goes back to the end of the last one. An ending that closes a repeat ends there, and
    leads to a further ending. A repeat is played as often as its ending has numbers.
    """
    start, total, ending = 0, len(bars), tuple[int, ...]()
    for index, bar in enumerate(bars):
        start, ending = index if bar.opens else start, bar.ending or ending
        following = bars[index + 1] if index + 1 < len(bars) else None
        if bar.rounds:
            bars[start].opens, bar.rounds = True, max(bar.rounds, len(ending) + 1) if ending else bar.rounds
            total += (bar.rounds - 1) * (index + 1 - start)
            if ending and following and not following.ending:
                following.ending, following.ends_ending = (max(ending) + 1,), True
        bar.ends_ending = bool(ending) and bool(bar.ends_ending or bar.rounds or not following or following.ending)
        if (bar.rounds or bar.ends_ending) and not (ending and following and following.ending):
            start = index + 1
        ending = () if bar.ends_ending else ending
    return total


def _outline(bars: list[_Signs]) -> bytes:
    """Return a MusicXML score with these signs, and a rest in each bar."""
    text = ['<score-partwise><part-list><score-part id="P"/></part-list><part id="P">']
    rounds = ""
    for index, bar in enumerate(bars):
        rounds = ", ".join(map(str, bar.ending)) or rounds
        left = (
            f'<ending number="{rounds}" type="start"/>' * bool(bar.ending) + '<repeat direction="forward"/>' * bar.opens
        )
        right = f'<ending number="{rounds}" type="stop"/>' * bar.ends_ending
        right += f'<repeat direction="backward" times="{bar.rounds}"/>' * bool(bar.rounds)
        text += [f'<measure id="bar{index}">', "<attributes><divisions>1</divisions></attributes>" * (not index)]
        text += [f'<barline location="left">{left}</barline>' * bool(left), *_directions(bar, MARKS), NOTE]
        text += [*_directions(bar, JUMPS), f'<barline location="right">{right}</barline>' * bool(right), "</measure>"]
    return "".join([*text, "</part></score-partwise>"]).encode()


def _directions(bar: _Signs, kinds: Sequence[str]) -> list[str]:
    directions = []
    for kind in (kind for kind in kinds if kind in bar.sounds):
        sign = f"<{kind}/>" if kind in MARKS else f"<words>{kind}</words>"
        target = "yes" if kind in ("fine", "dacapo") else f"mark{bar.sounds[kind]}"
        directions.append(f'<direction><direction-type>{sign}</direction-type><sound {kind}="{target}"/></direction>')
    return directions
