"""The history loses no row, and `history` tells the truth about it."""

import csv
import os
import resource
import subprocess
import sys
import unicodedata
from dataclasses import replace

import pytest

from pmhll_live.errors import SettingsError
from pmhll_live.outputs.history import COLUMNS, HistoryFile, read_history
from pmhll_live.outputs.weeks import weeks_lines

from ..support.command import run
from ..support.tunes import SCALE, tune_of

TUNE = replace(tune_of(SCALE), title="Rêve; «un», deux", part="Alto", passage="9-12", speed=0.8)
SCORE = {"tune_notes": 10, "notes_hit": 7, "error_cents": 12.5}


@pytest.fixture
def path(tmp_path):
    HistoryFile(path := tmp_path / "history.csv", "mic", None).add(TUNE, SCORE)
    return path


def test_no_text_is_a_formula_or_a_date(path):
    HistoryFile(path, "=mic", None).add(
        replace(TUNE, title="=HYPERLINK(1)\n\x1b[2J", part=" @alto", transpose=-2), SCORE
    )
    row = list(csv.DictReader(path.read_text().splitlines()))[1]
    assert [row[name] for name in COLUMNS[1:7]] == [
        r"'=HYPERLINK(1)\n\x1b[2J",
        "' @alto",
        "bars 9-12",
        "0.8",
        "-2",
        "./=mic",
    ]


@pytest.mark.parametrize(
    ("encoding", "delimiter", "newline"),
    [("utf-8-sig", ",", "\r\n"), ("cp1252", ";", "\r\n"), ("utf-16", "\t", "\r\n"), ("utf-8", ",", "\r")],
)
def test_a_spreadsheet_may_save_it_again_in_its_own_way(path, encoding, delimiter, newline):
    names, cells = csv.reader(path.read_text().splitlines())
    cells = [cell.replace(".", ",") if delimiter == ";" else cell for cell in cells]
    history = HistoryFile(path, "mic", None)
    with path.open("w", encoding=encoding, newline="") as file:  # with a column of her own, and no last line break
        csv.writer(file, delimiter=delimiter, lineterminator=newline).writerow(["my notes", *names[::-1]])
        csv.writer(file, delimiter=delimiter, lineterminator="", quoting=csv.QUOTE_ALL).writerow(
            ["tired", *cells[::-1]]
        )
    saved = path.read_bytes()
    history.add(replace(TUNE, title="Ночь"), SCORE | {"notes_hit": 9})
    assert path.read_bytes().startswith(saved)
    assert [
        [row[name] for name in ("my_notes", "tune", "notes_hit", "error_cents", "speed")] for row in read_history(path)
    ] == [
        ["tired", TUNE.title, "7", "12.5", "0.8"],
        ["", "Ночь", "9", "12.5", "0.8"],
    ]


def test_runs_at_once_share_one_header_and_lose_nothing(tmp_path):
    code = (
        "import sys, pathlib; from pmhll_live.outputs.history import HistoryFile; input()\n"
        "for n in range(200):\n"
        "    HistoryFile(pathlib.Path(sys.argv[1], f'{n // 10}.csv'), 'mic', None).add(None, {'periods': n})"
    )
    runs = [
        subprocess.Popen([sys.executable, "-c", code, tmp_path], stdin=subprocess.PIPE, bufsize=0) for _ in range(3)
    ]
    for process in runs:
        process.stdin.write(b"\n")
    assert [process.communicate() and process.returncode for process in runs] == [0] * 3
    rows = [row for path in tmp_path.iterdir() for row in csv.DictReader(path.read_text().splitlines())]
    assert sorted(int(row["periods"]) for row in rows) == sorted([*range(200)] * 3)


def test_a_full_disk_leaves_no_torn_row_and_the_attempt_is_saved_later(path):
    history, before, limits = (
        HistoryFile(path, "mic", None),
        path.read_bytes(),
        resource.getrlimit(resource.RLIMIT_FSIZE),
    )
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + 30, limits[1]))
    try:
        history.add(TUNE, SCORE | {"notes_hit": 8})
        unsaved = history.close()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (path.read_bytes(), len(history.warnings), len(unsaved)) == (before, 1, 1)
    history.add(TUNE, SCORE | {"notes_hit": 9})
    assert ([row["notes_hit"] for row in read_history(path)], history.close()) == (["7", "8", "9"], [])


def test_a_file_that_is_no_history_is_left_alone(tmp_path):
    (path := tmp_path / "log.csv").write_text("time_s,track\n0.01,1\n")
    with pytest.raises(SettingsError, match="is no history"):
        HistoryFile(path, "mic", None)
    assert path.read_text() == "time_s,track\n0.01,1\n"


def row(day, **cells):
    return {"date": f"2026-{day}T18:00:00+01:00"} | {name: str(cell) for name, cell in cells.items()}


def test_the_weeks_of_a_tune_leave_out_what_was_broken_off():
    attempts = [
        ("03-02", 4, 10, 0.8),
        ("03-08", 6, 10, 0.9),
        ("03-09", 1, 1, 1),
        ("03-09", "", "", 1),
        ("03-10", 9, 10, 1),
    ]
    rows = [
        row(day, tune="'=Song", notes_hit=hit, tune_notes=of, speed=speed, error_cents=20)
        for day, hit, of, speed in attempts
    ]
    assert list(weeks_lines(rows)) == [
        "",
        "=Song: 3 attempts, and 2 broken off or without a score",
        "  Week of     Attempts  Notes hit              Best  Error     Speed",
        "  2026-03-02  2         ████████········  50%   60%  20 cents  0.8-0.9",
        "  2026-03-09  1         ██████████████··  90%   90%  20 cents  1",
        "  Each attempt: 40% ▄▅▇ 90%",
    ]


def test_the_time_in_a_target_is_weighed_by_the_time_spoken():
    runs = [(600, 50, 80), (100, 100, 20), ("nan", "", "x")]
    rows = [
        row("03-02", passage="target 165-220 Hz", duration_s=length, voiced_percent=voiced, in_target_percent=inside)
        for length, voiced, inside in runs
    ]
    assert list(weeks_lines(rows, ascii_only=True))[1:4:2] == [
        "Target 165-220 Hz: 3 runs",
        "  2026-03-02  3     6:40    ##########......  65%  4:20",
    ]


def test_a_retyped_title_stays_one_tune_and_a_line_of_totals_is_no_attempt(path):
    row = path.read_text().splitlines()[1]
    with path.open("a") as file:
        file.write(f"{unicodedata.normalize('NFD', row).replace('Alto', 'ALTO')}\nTotal,,,,1.6\n   \n")
    assert [line[-10:] for line in weeks_lines(read_history(path)) if ": " in line and line[0] != " "] == ["2 attempts"]


def test_the_command_shows_damaged_rows_as_text_and_the_rest_as_usual(path, tmp_path):
    with path.open("a") as file:
        file.write('3/4/2026 18:00,"\x1b[2J[bold]\n,,,\n0001-01-01,x,,,inf\n')
    shown = run("history", path).stdout
    assert "Rêve; «un», deux, Alto, bars 9-12: 1 attempt\n" in shown
    assert r"\x1b[2J[bold]: 0 attempts" in shown
    assert "Nothing is kept there yet" in run("history", env=os.environ | {"XDG_DATA_HOME": str(tmp_path)}).stdout
    assert "Cannot read the history" in run("history", tmp_path / "gone.csv", status=1).stderr
