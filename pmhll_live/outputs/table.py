"""`--summary`: one row of measures for each recording, for a spreadsheet or a statistics program."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path

from ..text import without_controls

DECIMALS = {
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
}
COLUMNS = ["file", *DECIMALS, "warning", "error"]
LATER = {"background_percent": 1, "hum_hz": 0}  # new columns go at the end, so that older ones keep their places
WITH_TUNE = {"tune_notes": 0, "notes_hit": 0, "key_cents": 1, "error_cents": 1}  # only with `--reference`
DECIMALS, COLUMNS = DECIMALS | LATER | WITH_TUNE, [*COLUMNS, *LATER]
FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")  # and their full-width twins

Measures = Mapping[str, float]  # by column. What cannot be measured is left out


def table_header(has_tune: bool) -> bytes:
    return f"{','.join(_columns(has_tune))}\n".encode()


def table_row(recording: Path, measures: Measures, warning: str = "", error: str = "", has_tune: bool = False) -> bytes:
    """Return one recording's CSV row.

    A file name that a spreadsheet would run as a formula gets `./` in front, and so still names the file.
    """
    cells = {name: f"{value:.{DECIMALS[name]}f}" for name, value in measures.items()}
    cells["file"] = "stdin" if recording == Path("-") else _inert(recording, "./")
    cells["warning"], cells["error"], line = _inert(warning, "'"), _inert(error, "'"), io.StringIO()
    csv.DictWriter(line, _columns(has_tune), lineterminator="\n").writerow(cells)
    return line.getvalue().encode()


def _columns(has_tune: bool) -> list[str]:
    return [*COLUMNS, *WITH_TUNE] if has_tune else COLUMNS


def _inert(words: object, prefix: str) -> str:
    text = without_controls(words)
    return prefix * text.lstrip().startswith(FORMULA_STARTS) + text
