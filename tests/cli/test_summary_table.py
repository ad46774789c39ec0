"""`analyze --summary`: many recordings, one table."""

import csv
import re
import signal
from pathlib import Path

import numpy as np
import pytest

from pmhll_live.outputs.table import summary_cells, summary_columns, table_rows

from ..support.command import finish, run, running, wait_until
from ..support.sounds import RATE, Sounds, pulses, silence


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


@pytest.mark.parametrize("jobs", [1, 3])
def test_each_recording_has_its_row_in_the_order_given(wav, tmp_path, jobs):
    make = Sounds(0)
    vowel, jitter, shimmer = pulses(make.rng, 150, 0.01, 0.05, seconds=40, formants=((600, 200),))
    wav("vowel.wav", vowel)
    wav("glide.wav", make.tone(np.geomspace(110, 220, 2 * RATE)) + make.noise(2, 15))
    wav("quiet.wav", silence(1))
    (tmp_path / "bad.wav").write_text("no sound")
    names = ["vowel.wav", "bad.wav", "quiet.wav", "glide.wav", "missing.wav"]
    options = ["--out-dir", "new", "--summary", "new/all.csv", "--jobs", jobs, "--target", "100-155.6"]
    said = run("analyze", *names, *options, status=1, cwd=tmp_path).stderr

    voiced, bad, quiet, glide, missing = rows = rows_of((tmp_path / "new/all.csv").read_text())
    assert [row["file"] for row in rows] == names
    assert float(voiced["jitter_percent"]) == pytest.approx(jitter, rel=0.1)
    assert float(voiced["shimmer_percent"]) == pytest.approx(shimmer, rel=0.1)
    assert int(voiced["periods"]) > 5800
    assert f"(local, over {voiced['periods']} periods)" in said
    expected = {"duration_s": 2, "voiced_percent": 99, "f0_median_hz": 155.6, "f0_p5_hz": 113.9, "f0_p95_hz": 212.5}
    assert {name: float(glide[name]) for name in expected} == pytest.approx(expected, rel=0.015)
    assert float(glide["f0_sd_semitones"]) == pytest.approx(12**0.5, rel=0.03)
    assert float(glide["in_target_percent"]) == pytest.approx(50, abs=2)
    assert float(glide["snr_db"]) == pytest.approx(15, abs=1.5)
    assert [name for name, cell in quiet.items() if cell] == [
        "file",
        "duration_s",
        "voiced_percent",
        "background_percent",
    ]
    for failed in (bad, missing):
        assert [name for name, cell in failed.items() if cell] == ["file", "error"]
        assert failed["error"] in said


def test_without_a_table_the_screen_says_that_it_measured_the_start(wav):
    said = run("analyze", wav(audio=Sounds(0).tone(800, 7))).stderr
    assert re.search(r"Jitter +0\.0\d% \(local, over the first 5000 periods\)", said)


def test_a_live_run_ends_with_the_same_measures(wav):
    path = wav(audio=pulses(Sounds(0).rng, 150, 0.01, 0.05, seconds=0.7)[0])
    offline, live = (
        re.findall("(?:Held|Longest|SNR|Jitter|Shimmer).*", run(*way, path).stderr)
        for way in (["analyze"], ["--input"])
    )
    assert len(live) == 5
    assert live == offline


def test_a_lone_failure_and_a_warning_are_in_the_table(wav, tmp_path):
    done = run("analyze", wav(), "--channel", 2, "--summary", "-", status=2)
    assert "no channel 2" in rows_of(done.stdout)[0]["error"]
    done = run("analyze", wav("nan.wav", np.r_[silence(0.1), np.nan], subtype="FLOAT"), "--summary", "-")
    assert "NaN" in rows_of(done.stdout)[0]["warning"]


def test_a_wrong_name_is_refused_before_any_work(wav, tmp_path):
    path, table = wav(), tmp_path / "all.csv"
    table.write_text("mine")
    assert "exists already" in run("analyze", path, "--summary", table, status=2).stderr
    assert "is an input" in run("analyze", path, "--summary", path, "--overwrite", status=2).stderr
    assert "both" in run("analyze", path, "--summary", "-", "--csv", "-", status=2).stderr
    assert "Cannot write" in run("analyze", path, "--summary", tmp_path / "no/all.csv", status=1).stderr
    assert sorted(tmp_path.iterdir()) == [table, path]
    assert table.read_text() == "mine"


def test_a_stopped_run_leaves_no_table_and_no_profile(wav, tmp_path):
    path = wav(audio=np.tile(Sounds(0).tone(200), 200))
    with running("analyze", path, "--summary", tmp_path / "all.csv", "--export", "profile", "--hop-ms", 0.2) as process:
        wait_until(lambda: list(tmp_path.glob("take.profile.csv.*.part")))
        process.send_signal(signal.SIGTERM)
        finish(process)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1.wav", "./=1+1.wav"),
        ("-2.wav", "./-2.wav"),
        (" @x.wav", "./ @x.wav"),
        ("\t+x\n.wav", "\\t+x\\n.wav"),
        ('Zoë, "a".wav', 'Zoë, "a".wav'),
        ("\udcff.wav", "\\udcff.wav"),
    ],
)
def test_no_name_becomes_a_formula_or_breaks_its_row(name, cell):
    cells = summary_cells(Path(name), {}, f"{name}: odd", f"{name}: bad")
    (row,) = csv.reader(table_rows(summary_columns(), [cells]).decode().splitlines())
    assert row[0] == cell
    assert not any(text.lstrip().startswith(tuple("=+-@")) for text in row)
