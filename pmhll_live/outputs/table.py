"""`--summary`: one row of measures for each recording or interval, for a spreadsheet or a statistics program.

Whatever else keeps summaries in a table takes its header from `summary_columns`, and its rows from `summary_cells`.
"""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..text import more_decimals, without_controls

# The columns in their order, with their decimals. New ones go at the end, so that older ones keep their places.
FIRST = {
    "file": None,
    "duration_s": 3,
    "voiced_percent": 1,
    "f0_median_hz": 2,
    "f0_sd_semitones": 2,
    "f0_p5_hz": 2,
    "f0_p95_hz": 2,
    "snr_db": 1,
    "hnr_db": 1,
    "jitter_percent": 3,
    "shimmer_percent": 3,
    "periods": 0,
    "in_target_percent": 1,
    "warning": None,
    "error": None,
    "background_percent": 1,
    "hum_hz": 0,
}
WITH_TUNE = {"tune_notes": 0, "notes_hit": 0, "key_cents": 1, "error_cents": 1}  # only with `--reference`
LATER = {"f0_min_hz": 2, "f0_max_hz": 2, "longest_voiced_s": 3, "cpps_db": 2}
CONTOUR = [f"f0_{number}_hz" for number in range(1, 11)]
WITH_TIER = {"label": None, "start_s": 6, "end_s": 6} | dict.fromkeys(CONTOUR, 2)  # only with `--tier`
DECIMALS = FIRST | WITH_TUNE | LATER | WITH_TIER
FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")  # and their full-width twins

Measures = Mapping[str, float]  # by column. What cannot be measured is left out


def summary_columns(has_tune: bool = False, has_tier: bool = False) -> list[str]:
    return [*FIRST, *(WITH_TUNE if has_tune else ()), *LATER, *(WITH_TIER if has_tier else ())]


def summary_cells(
    recording: Path, measures: Measures, warning: str = "", error: str = "", label: str | None = None, scale: float = 1
) -> dict[str, str]:
    """Return a row's text by column, such that a spreadsheet runs none of it as a formula.

    A file name that looks like one gets `./` in front, and so still names the file. Other text gets an apostrophe.
    Pitches and times get the further decimals that the tracker's `scale` calls for.
    """
    more = {"hz": more_decimals(1 / scale), "s": more_decimals(scale)}
    decimals = {name: (DECIMALS[name] or 0) + more.get(name.rpartition("_")[2], 0) for name in measures}
    cells = {name: f"{value:.{decimals[name]}f}" for name, value in measures.items()}
    cells["file"] = "stdin" if recording == Path("-") else _inert(without_controls(recording), "./")
    cells["warning"], cells["error"] = as_text(warning), as_text(error)
    if label is not None:  # it keeps its line breaks and tabs
        cells["label"] = _inert(re.sub(r"[^\n\t]+", lambda words: without_controls(words[0]), label))
    return cells


def as_text(text: str) -> str:
    """Return a cell of one line that no spreadsheet runs as a formula."""
    return _inert(without_controls(text))


def table_header(columns: list[str]) -> bytes:
    return f"{','.join(columns)}\n".encode()


def table_rows(columns: list[str], rows: Iterable[Mapping[str, str]]) -> bytes:
    """Return rows of cells as CSV. A column without a cell is empty."""
    text = io.TextIOWrapper(data := io.BytesIO(), "utf-8", newline="", write_through=True)
    csv.DictWriter(text, columns, lineterminator="\n").writerows(rows)
    return data.getvalue()


def _inert(text: str, prefix: str = "'") -> str:
    return prefix * text.lstrip().startswith(FORMULA_STARTS) + text
