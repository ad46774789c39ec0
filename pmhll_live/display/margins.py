"""The lines around the plot: the source and its level above, and the status and the keys below."""

from typing import NamedTuple

from ..config import Config
from ..text import clock, hertz_range, printable
from ..tracking.frames import LOOK_AHEAD_MS
from .canvas import Canvas, width_of
from .inks import ACCENT, FAINT, MUTED, PLAIN, STRONG, WARNING

METER_FLOOR_DBFS = -70


class Status(NamedTuple):
    warning: str = ""
    clipping: bool = False
    lost_s: float = 0.0
    latency_ms: float | None = None
    hum_hz: int | None = None
    listening: str = ""


def draw_title(canvas: Canvas, name: str, caption: str) -> None:
    """Draw the source's name, after the `caption` that says how names and cents differ from the plain ones."""
    room = _meter_start(canvas) - 2
    column = canvas.text(0, 0, "pmhll-live  " * (canvas.width >= 60 and not caption), STRONG)
    if caption:
        column = (
            canvas.text(0, column, _within("Notes: " * (canvas.width >= 60) + printable(caption), room), WARNING) + 2
        )
    while name[1:] and width_of(name) > room - column:
        name = "…" + name[2:][1 + column - room :]
    canvas.text(0, column, name * (column < room), PLAIN)


def draw_heading(canvas: Canvas, row: int, what: str, how: str) -> None:
    """Draw the row above the tuner. `what` is cut short to leave room for `how`."""
    if canvas.stale("heading", (what, how)):
        canvas.clear_row(row)
        how = " · " * bool(what and how) + how
        canvas.text(row, canvas.text(row, 0, _within(printable(what), canvas.width - len(how)), STRONG), how)


def draw_facts(canvas: Canvas, row: int, facts: list[str], ink: int) -> None:
    """Draw as many of the facts as fit."""
    if canvas.stale("facts", facts):
        canvas.clear_row(row)
        canvas.text(row, 0, _fitting(facts, canvas.width), ink)


def draw_meter(canvas: Canvas, level_dbfs: float, figure_dbfs: float, clipping: bool) -> None:
    """Draw the level meter: a bar of `level_dbfs`, and the number `figure_dbfs`, which lags to stay readable."""
    start = _meter_start(canvas)
    cells = canvas.width - 10 - start
    lit = min(max(round(cells * (1 - level_dbfs / METER_FLOOR_DBFS)), 0), cells)
    if canvas.stale("meter", (lit, figure_dbfs, clipping)):
        canvas.text(0, start, "█" * lit, WARNING if clipping else ACCENT)
        canvas.text(0, start + lit, "·" * (cells - lit), FAINT)
        canvas.text(0, start + cells, *(("  CLIPPING", WARNING) if clipping else (f"{figure_dbfs:5.0f} dBFS", MUTED)))


def draw_status(canvas: Canvas, row: int, status: Status, config: Config, now_s: int, paused: bool, aside: str) -> None:
    settings, wide = config.settings, canvas.width >= 60
    canvas.clear_row(row)
    column = canvas.text(row, 0, "PAUSED · " * paused, STRONG)
    column = canvas.text(row, column, f"lost {status.lost_s:.2f} s · " * (status.lost_s > 0), WARNING)
    if status.warning:
        canvas.text(row, column, printable(status.warning), WARNING)
        return
    column = canvas.text(row, column, aside)
    latency = "latency " + ("..." if status.latency_ms is None else f"{status.latency_ms:.1f} ms" + " (p99)" * wide)
    facts = [latency, clock(now_s), f"block {config.block_ms:g} ms"]
    facts += [f"range {hertz_range(settings.fmin_hz, settings.fmax_hz)}"]
    facts += [f"A4 {settings.a4_hz:g} Hz"] * config.has_note_names
    if settings.look_ahead:
        facts.insert(0, f"{LOOK_AHEAD_MS / settings.scale:g} ms late" + " (look-ahead)" * wide)
    if status.hum_hz:
        facts.insert(0, f"{status.hum_hz} Hz hum removed")
    if status.listening:
        facts.insert(0, printable(status.listening))
    canvas.text(row, column, _fitting(facts, canvas.width - column), MUTED)


def draw_keys(canvas: Canvas, row: int, keys: dict[str, str]) -> None:
    """Draw as many of the keys as fit, each with what it does."""
    length, column = sum(len(f"{key} {action}") for key, action in keys.items()), 0
    gap = " " * min(max((canvas.width - length) // (len(keys) - 1), 1 + (canvas.width >= 76)), 3)
    for key, action in keys.items():
        if column + len(f"{key} {action}") > canvas.width:
            break
        column = canvas.text(row, canvas.text(row, column, key, STRONG), f" {action}{gap}", MUTED)


def _fitting(facts: list[str], width: int) -> str:
    while len(facts) > 1 and len(" · ".join(facts)) > width:
        facts = facts[:-1]
    return " · ".join(facts)


def _within(text: str, width: int) -> str:
    while text[1:] and width_of(text) > width:
        text = text[:-2] + "…"
    return text


def _meter_start(canvas: Canvas) -> int:
    return canvas.width - min(canvas.width // 5, 30) - 10
