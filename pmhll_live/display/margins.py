"""The lines around the plot: the source and its level above, and the status and the keys below."""

from typing import NamedTuple

from rich.cells import cell_len

from ..config import Config
from ..text import clock, printable
from ..tracking.frames import LOOK_AHEAD_MS
from .canvas import Canvas
from .inks import ACCENT, FAINT, MUTED, PLAIN, STRONG, WARNING

METER_FLOOR_DBFS = -70


class Status(NamedTuple):
    warning: str = ""
    clipping: bool = False
    lost_s: float = 0.0
    latency_ms: float | None = None
    hum_hz: int | None = None
    listening: str = ""


def draw_title(canvas: Canvas, name: str) -> None:
    column, start = canvas.text(0, 0, "pmhll-live  " * (canvas.width >= 60), STRONG), _meter_start(canvas)
    room = start - column - 2
    while cell_len(name) > room:
        name = "…" + name[2:][1 - room :]
    canvas.text(0, column, name, PLAIN)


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
    facts += [f"range {settings.fmin_hz:.0f}-{settings.fmax_hz:.0f} Hz", f"A4 {settings.a4_hz:g} Hz"]
    if settings.look_ahead:
        facts.insert(0, f"{LOOK_AHEAD_MS} ms late" + " (look-ahead)" * wide)
    if status.hum_hz:
        facts.insert(0, f"{status.hum_hz} Hz hum removed")
    if status.listening:
        facts.insert(0, printable(status.listening))
    while len(facts) > 1 and column + len(" · ".join(facts)) > canvas.width:
        facts.pop()
    canvas.text(row, column, " · ".join(facts), MUTED)


def draw_keys(canvas: Canvas, row: int, paused: bool, span_s: int, next_view: str) -> None:
    if paused and canvas.width >= 76:
        keys, gap = {"q": "quit", "space": "resume", "←→": "move", "↑↓": "zoom", "enter": "play"}, "  "
        keys |= {"t": f"span {span_s} s", "v": "view"}
    elif paused:
        keys, gap = {"q": "quit", "p": "resume", "←→↑↓": "look", "enter": "play"}, " "
    elif canvas.width >= 76:
        gap = "   "
        keys = {
            "q": "quit",
            "space": "pause",
            "t": f"span {span_s} s",
            "v": f"view {next_view}",
            "r": "reset statistics",
        }
    else:
        keys, gap = {"q": "quit", "p": "pause", "t": "span", "v": "view", "r": "reset"}, " "
    column = 0
    for key, action in keys.items():
        column = canvas.text(row, canvas.text(row, column, key, STRONG), f" {action}{gap}", MUTED)


def _meter_start(canvas: Canvas) -> int:
    return canvas.width - min(canvas.width // 5, 30) - 10
