"""Reads a scale in Scala's format, which https://www.huygens-fokker.org/scala/scl_format.html describes.

Lines that begin with ! are comments. The others are a description, the number of steps, and then a line for each step.
"""

import re
import reprlib

from .temperaments import Temperament, cents_of

FINEST_CENTS = 0.5  # the least mean size of a step, which is about what the tracker can tell apart
LARGEST_CENTS = 120_000

# Words may follow a value. A comma, a point or a slash may not: that would be another number than the one we read.
_END = r"(?![0-9]|[,.][0-9]|\s*/|\.)"
_COUNT = re.compile(rf"([0-9]{{1,9}}){_END}")
_CENTS = re.compile(rf"[-+]?(?:[0-9]+\.[0-9]*|\.[0-9]+){_END}")
_RATIO = re.compile(rf"\+?([0-9]{{1,200}})(?:\s*/\s*([0-9]{{1,200}}))?{_END}")


def parse_scala(text: str, name: str) -> Temperament:
    """Return the scale that a file's text holds, or raise ValueError with the number of the line and the cause."""
    lines = [(number, line.strip()) for number, line in enumerate(text.rstrip("\n\x1a").split("\n"), 1)]
    last_line = len(lines)
    lines = [(number, line) for number, line in lines if not line.startswith("!")]
    lines = [(number, line) for number, line in lines[1:] if line]  # the description may be empty, and is not needed
    if not lines:
        raise ValueError(f"line {last_line}: the file ends before the number of steps")
    (count_line, written), *rest = lines
    if not (match := _COUNT.match(written)):
        raise ValueError(f"line {count_line}: {reprlib.repr(written)} should be the number of steps, such as 12")
    count = int(match[1])
    steps_cents = tuple(_step_cents(line, number) for number, line in rest[:count])
    if len(steps_cents) < count:
        raise ValueError(f"line {count_line}: it announces {count} steps, but only {len(steps_cents)} follow")
    if not steps_cents or steps_cents[-1] == 0:  # a few files end on the tonic itself, and so name no repetition
        steps_cents = (*steps_cents, 1200.0)
    if abs(steps_cents[-1]) < FINEST_CENTS * count:
        raise ValueError(
            f"line {rest[count - 1][0]}: the last step says where the scale repeats, such as 2/1, "
            f"and {steps_cents[-1]:g} cents leave no room for {count} steps"
        )
    return Temperament(name, steps_cents)


def _step_cents(line: str, number: int) -> float:
    if match := _CENTS.match(line):
        cents = float(match[0])
    elif (match := _RATIO.match(line)) and int(match[1]) and int(match[2] or 1):
        cents = cents_of(int(match[1]), int(match[2] or 1))
    else:
        raise ValueError(
            f"line {number}: {reprlib.repr(line)} is neither cents with a point, such as 701.955, "
            "nor a positive ratio, such as 3/2"
        )
    if abs(cents) > LARGEST_CENTS:
        raise ValueError(f"line {number}: the step spans over {LARGEST_CENTS // 1200} octaves")
    return cents
