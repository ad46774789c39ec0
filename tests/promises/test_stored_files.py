"""Settings files, logs and recordings of version 1."""

import re

import numpy as np
import pytest

from pmhll_live import config

from ..support.command import run
from .release import LOGS, TAKE, V1, columns_of

LOOP = ("loops_per_octave", "harmonics", "catch_periods", "image_periods", "hnr_periods", "hnr_smoothing_periods")
MEANINGS = {
    "every_key.toml": {"fmin_hz": 77.7247, "fmax_hz": 987.042, "voices": 2, "threshold": 0.6, "hop_ms": 12.5}
    | {"channel": 1, "a4_hz": 415, "start_hz": (), "target_hz": (165, 230), "raw": False, "device": "USB"}
    | {"block_ms": 10, "published": False, "control_periods": 0.11}
    | dict(zip(LOOP, (13, 8, 3.1, 1.1, 0.55, 0.06), strict=True)),
    "paper.toml": {"published": True, "control_periods": 0.1} | dict(zip(LOOP, (12, 7, 3, 1, 0.5, 0.05), strict=True)),
    "speech.toml": {"fmin_hz": 60, "fmax_hz": 500, "voices": 1},
    "notepad.toml": {"fmin_hz": 80, "fmax_hz": 400, "hop_ms": 20, "device": "3", "start_hz": (110, 220)},
    "lists.toml": {"fmin_hz": 80, "fmax_hz": 440, "start_hz": (110, 220), "target_hz": (100, 200.5), "raw": True},
    "code_page.toml": {"fmin_hz": 82.4069, "fmax_hz": 440, "start_hz": (110,)},
    "later_keys.toml": {"hum": 60, "look_ahead": True},
    "hum_off.toml": {"hum": "off", "look_ahead": False},
    "band_and_tempo.toml": {"band_hz": (2500, 5500), "tempo_bpm": 92.5, "readout": "hz"},
    "band_as_list.toml": {"band_hz": (2500, 5500), "tempo_bpm": 60},
    "singing.toml": {"fmin_hz": 69.2957, "fmax_hz": 1244.508, "voices": 1, "a4_hz": 440, "readout": "note"},
    "tuner.toml": {"fmin_hz": 29.13524, "fmax_hz": 1975.533, "voices": 1, "a4_hz": 440, "readout": "cents"},
}
# How far a column's median over the steady note may move: less than any change of its unit, scale or meaning would.
ROOM = {"f0_hz": 0.3, "cents": 2.5, "level_dbfs": 0.2, "hnr_db": 3, "snr_db": 3, "confidence": 0.2, "fc_hz": 0.5}


@pytest.mark.parametrize("path", sorted(V1.glob("*.toml")), ids=lambda path: path.name)
def test_a_settings_file_means_what_it_meant(path):
    read = config.resolve(str(path), {})
    for name, value in MEANINGS[path.name].items():
        assert getattr(read.settings if hasattr(read.settings, name) else read, name) == pytest.approx(value), name


def shapes(cells):
    """-12.50 and 3.25 have one shape; 3.2 and an empty cell have others."""
    return {re.sub(r"\d", "0", re.sub(r"^-?\d+", "0", cell)) for cell in cells if not cell[:1].isalpha()}


def steady(log):
    return {name: cells[log["time_s"].astype(float) > 0.5] for name, cells in log.items()}


@pytest.mark.parametrize("name", LOGS)
def test_a_log_reads_like_the_stored_one(name):
    written = run(*LOGS[name], "--csv", "-", input=b"").stdout
    assert written.endswith(b"\n")
    assert b"\r" not in written
    old, new = columns_of((V1 / name).read_text()), columns_of(written.decode())
    assert list(new)[: len(old)] == list(old)
    assert list(dict.fromkeys(new["time_s"])) == list(dict.fromkeys(old["time_s"]))
    for column in old:
        assert shapes(new[column]) == shapes(old[column]), column

    old, new = steady(old), steady(new)
    assert list(new["time_s"]) == list(old["time_s"])
    for column in old.keys() & {"note", "loop"}:
        assert list(new[column]) == list(old[column])
    for column in old.keys() & ROOM.keys():
        medians = [np.median(log[column].astype(float)) for log in (old, new)]
        assert medians[1] == pytest.approx(medians[0], abs=ROOM[column]), column
    assert "track" not in old or len(set(new["track"])) == 1
    assert "strobe" not in old or set(new["strobe"]) == set(old["strobe"])


def test_a_hop_without_a_pitch_has_only_its_time_and_level():
    for text in ((V1 / "plain.csv").read_text(), run("analyze", TAKE, "--csv", "-").stdout):
        assert re.match(r"0\.100,,,,,,-4\d\.\d,,(,|$)", text.splitlines()[10])


def test_a_recording_opens_whole_and_without_a_warning():
    done = run("analyze", TAKE, "--csv", "-")
    assert columns_of(done.stdout)["time_s"][-1] == "1.200"
    assert "Warning" not in done.stderr


def test_a_history_is_shown_and_gains_rows_under_its_own_header(tmp_path):
    stored = (V1 / "history.csv").read_bytes()
    (path := tmp_path / "history.csv").write_bytes(stored)
    run("--input", TAKE, "--target", "200-240", "--history", path)
    assert path.read_bytes().startswith(stored)
    assert columns_of(path.read_text())["in_target_percent"].tolist() == ["", "", "100.0"]
    assert re.search(
        r"Evening song, 1, Voice, bars 7-8: 2 attempts\n.*\n  2026-12-21  2 .* 89%", run("history", path).stdout
    )
