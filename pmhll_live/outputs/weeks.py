"""Sums up a history week by week, for each tune and each target, with bars that show the progress."""

import datetime
import math
import statistics
import unicodedata
from collections.abc import Callable, Iterator, Sequence

from ..text import clock, hertz
from .table import FORMULA_STARTS

MOST_WEEKS, MOST_PLOTTED = 12, 50
WHOLE_SHARE = 0.8  # an attempt with fewer notes than this share of the longest was broken off, and has no say
BAR_CELLS = 16
BLOCKS, ASCII_BLOCKS = "·▁▂▃▄▅▆▇█", "._,:-=+*#"  # from nothing to all

Row = dict[str, str]


def weeks_lines(rows: Sequence[Row], ascii_only: bool = False) -> Iterator[str]:
    """Yield a table for each thing that was practised. What was practised last comes last."""
    blocks, groups = ASCII_BLOCKS if ascii_only else BLOCKS, dict[str, list[Row]]()
    for row in rows:
        name = unicodedata.normalize("NFKC", _heading(row)).casefold()
        groups[name] = groups.pop(name, [])
        groups[name].append(row)
    for own in groups.values():
        heading = _heading(own[-1])
        yield ""
        if _text(own[0], "tune"):
            yield from _tune_lines(heading, own, blocks)
        else:
            yield from _run_lines(heading[:1].upper() + heading[1:] or "Without a tune or a target", own, blocks)


def _heading(row: Row) -> str:
    return ", ".join(filter(None, (_text(row, name) for name in ("tune", "part", "passage"))))


def _tune_lines(heading: str, rows: list[Row], blocks: str) -> Iterator[str]:
    most = max(_figures(rows, "tune_notes"), default=math.inf)
    whole = [row for row in rows if _number(row, "tune_notes") >= max(WHOLE_SHARE * most, 1) and _hit_share(row) >= 0]
    others = f", and {len(rows) - len(whole)} broken off or without a score" * (len(whole) < len(rows))
    yield f"{heading}: {_count(len(whole), 'attempt')}{others}"

    def cells(week: list[Row]) -> list[str]:
        shares, errors = list(map(_hit_share, week)), _figures(week, "error_cents")
        error = f"{statistics.median(errors):.0f} cents" if errors else ""
        speeds = "-".join(dict.fromkeys(f"{pick(_figures(week, 'speed'), default=1):g}" for pick in (min, max)))
        return [str(len(week)), _bar(statistics.fmean(shares), blocks), f"{max(shares):4.0%}", error, speeds]

    yield from _table(["Attempts", "Notes hit", "Best", "Error", "Speed"], whole, cells)
    yield from _plot("attempt", list(map(_hit_share, whole)), blocks)


def _run_lines(heading: str, rows: list[Row], blocks: str) -> Iterator[str]:
    yield f"{heading}: {_count(len(rows), 'run')}"
    shares = [percent / 100 for percent in _figures(rows, "in_target_percent")]

    def cells(week: list[Row]) -> list[str]:
        voiced_s, medians_hz = sum(map(_voiced_s, week)), _figures(week, "f0_median_hz")
        inside_s = sum(
            _voiced_s(row) * percent / 100 for row in week for percent in _figures([row], "in_target_percent")
        )
        target = [_bar(inside_s / voiced_s, blocks) if voiced_s else "", clock(round(inside_s))] * bool(shares)
        median = hertz(statistics.median(medians_hz), 0) if medians_hz else ""
        return [str(len(week)), clock(round(voiced_s)), *target, median]

    yield from _table(["Runs", "Voiced", *["In target", "Time"] * bool(shares), "Median f0"], rows, cells)
    yield from _plot("run", shares, blocks)


def _table(names: list[str], rows: list[Row], cells: Callable[[list[Row]], list[str]]) -> Iterator[str]:
    weeks: dict[str, list[Row]] = {}
    for row in rows:
        weeks.setdefault(_week_of(row), []).append(row)
    order = sorted(weeks) if all(map(_is_a_date, weeks)) else list(weeks)
    groups = [("earlier", [row for week in order[:-MOST_WEEKS] for row in weeks[week]])]
    groups += [(week, weeks[week]) for week in order[-MOST_WEEKS:]]
    lines = [["Week of", *names], *([week, *cells(own)] for week, own in groups if own)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines if rows else ():
        yield "  " + "  ".join(map(str.ljust, line, widths)).rstrip()


def _bar(share: float, blocks: str) -> str:
    return f"{blocks[-1] * round(BAR_CELLS * min(max(share, 0), 1)):{blocks[0]}<{BAR_CELLS}} {share:4.0%}"


def _plot(kind: str, shares: list[float], blocks: str) -> Iterator[str]:
    if len(shares := shares[-MOST_PLOTTED:]) > 1:
        heights = (blocks[1 + round((len(blocks) - 2) * min(max(share, 0), 1))] for share in shares)
        yield f"  Each {kind}: {shares[0]:.0%} {''.join(heights)} {shares[-1]:.0%}"


def _week_of(row: Row) -> str:
    """Return the date of the row's Monday. One that a spreadsheet rewrote is ambiguous, and stays as it is."""
    day = row.get("date", "").strip()[:10].partition(" ")[0]
    if not _is_a_date(day):
        return day or "no date"
    date = datetime.date.fromisoformat(day)
    return str(date - datetime.timedelta(date.weekday()))


def _is_a_date(text: str) -> bool:
    try:
        datetime.date.fromisoformat(text)
    except ValueError:
        return False
    return True


def _hit_share(row: Row) -> float:
    return _number(row, "notes_hit") / _number(row, "tune_notes")


def _voiced_s(row: Row) -> float:
    voiced_s = _number(row, "duration_s") * _number(row, "voiced_percent") / 100
    return voiced_s if voiced_s > 0 else 0.0


def _figures(rows: list[Row], name: str) -> list[float]:
    return [value for row in rows if not math.isnan(value := _number(row, name))]


def _number(row: Row, name: str) -> float:
    try:
        value = float(row.get(name, ""))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e9 else math.nan


def _text(row: Row, name: str) -> str:
    """Return a cell without the apostrophe that keeps a spreadsheet from running it."""
    text = row.get(name, "").strip()
    return text[1:] if text[:1] == "'" and text[1:].lstrip().startswith(FORMULA_STARTS) else text


def _count(number: int, what: str) -> str:
    return f"{number} {what}{'s' * (number != 1)}"
