"""Makes a TextGrid's tiers from its values. Only the labelled intervals are kept."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .values import BINARY_START, BinaryValues, Damaged, TextValues, Values

CHRONOLOGICAL = "Praat chronological TextGrid text file"
HAS_POINTS = {"IntervalTier": False, "TextTier": True, "PointTier": True}  # by class. Praat never writes the last
NO_TEXT_GRID = "it does not begin as a TextGrid does"


class Interval(NamedTuple):
    start_s: float
    end_s: float
    label: str


@dataclass
class Tier:
    name: str
    has_points: bool
    intervals: list[Interval] = field(default_factory=list)  # those with a label, in the order of their times
    is_in_doubt: bool = False  # the file goes on after this tier, though it counts no more


def read_tiers(data: bytes) -> list[Tier]:
    """Return the tiers of a TextGrid in any of Praat's forms, or raise `Damaged`."""
    values = BinaryValues(data) if data.startswith(BINARY_START) else TextValues(data)
    tiers = _in_time_order(values) if _is_chronological(values) else _one_by_one(values)
    for tier in tiers:
        tier.intervals.sort(key=lambda interval: interval[:2])
    return tiers


def _is_chronological(values: Values) -> bool:
    """Read the header, and return whether it is that of the form in which the tiers' entries are mixed by time."""
    try:
        name = values.class_name()
        name = values.class_name() if name.startswith("ooTextFile") else name
    except Damaged:
        raise Damaged(NO_TEXT_GRID) from None
    if name not in ("TextGrid", CHRONOLOGICAL):
        raise Damaged(NO_TEXT_GRID)
    return name == CHRONOLOGICAL


def _one_by_one(values: Values) -> list[Tier]:
    _skip_span(values)
    tiers = []
    for _ in range(values.count() if values.flag() else 0):
        tiers.append(_empty_tier(values))
        for _ in range(values.count()):
            _add_entry(values, tiers[-1])
    if tiers:
        tiers[-1].is_in_doubt = values.has_more()
    return tiers


def _in_time_order(values: Values) -> list[Tier]:
    _skip_span(values)
    tiers = [_empty_tier(values) for _ in range(values.count())]
    while values.has_more():
        if not 1 <= (number := values.count()) <= len(tiers):
            raise Damaged(f"the entry {values.place()} is of no tier")
        _add_entry(values, tiers[number - 1])
    return tiers


def _empty_tier(values: Values) -> Tier:
    if (kind := values.class_name()) not in HAS_POINTS:
        raise Damaged(f"a tier should begin {values.place()}")
    tier = Tier(values.text(), HAS_POINTS[kind])
    _skip_span(values)
    return tier


def _add_entry(values: Values, tier: Tier) -> None:
    start_s = values.time_s()
    end_s = start_s if tier.has_points else values.time_s()
    if (label := values.text()).strip() and not tier.has_points:
        if end_s < start_s:
            raise Damaged(f"the interval {values.place()} ends before it starts")
        tier.intervals.append(Interval(start_s, end_s, label))


def _skip_span(values: Values) -> None:
    """Pass over the start and the end of a grid or a tier, which aligners often give wrongly."""
    values.time_s()
    values.time_s()
