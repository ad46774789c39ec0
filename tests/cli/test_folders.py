"""What a folder run finds, and what it says of the rest."""

import csv
import os
import subprocess
from pathlib import Path

import pytest

from pmhll_live.errors import SettingsError
from pmhll_live.outputs.files import check_free
from pmhll_live.pipeline.jobs import plan

from ..support.command import COMMAND, run
from ..support.recordings import muxed, sine
from ..support.sounds import Sounds


def found(folder, *names):
    """The recordings' names, and what was said."""
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    said = []
    return [str(job.recording.relative_to(folder)) for job in plan([folder], None, None, [], said.append)], said


def test_recordings_of_cameras_and_broadcasters(tmp_path):
    formats = {"MTS": "mpegts/ac3", "ts": "mpegts/mp2", "mpg": "mpeg/mp2", "wmv": "asf/libmp3lame", "flv": "flv/aac"}
    formats |= {"ogv": "ogg/flac", "ac3": "ac3/ac3", "bwf": "wav/pcm_s16le"}
    for ending, kind in formats.items():
        (tmp_path / f"{ending}.{ending}").write_bytes(muxed(*kind.split("/"), sine(220, 1, 48_000), 48_000))
    rows = csv.DictReader(run("analyze", tmp_path, "--summary", "-").stdout.splitlines())
    assert [round(float(row["f0_median_hz"])) for row in rows] == [220] * len(formats)


def test_what_is_passed_over_is_counted(tmp_path):
    names, said = found(tmp_path, "a.spx", "a.harmonic.wav", "a.f0.csv", "notes.txt", "b.PDF", ".cache/c.wav")
    assert names == ["a.spx"]
    assert said == [
        f"Passed over in {tmp_path}: 2 file(s) with other endings (.pdf, .txt), 1 exported sound(s), "
        "1 hidden file(s) or folder(s)."
    ]
    assert found(tmp_path / "tidy", "a.wav", "a.f0.csv") == (["a.wav"], [])


def test_a_sound_is_an_export_only_beside_its_recording_or_its_log(tmp_path):
    names, _ = found(tmp_path, "a.wav", "sub/a.harmonic.wav", "out/a.residual.wav", "out/a.f0.csv")
    assert names == ["a.wav", "sub/a.harmonic.wav"]


def test_links_are_followed_but_not_round_and_round(tmp_path):
    top = tmp_path / "top"
    found(tmp_path, "top/z/a.wav", "elsewhere/b.wav", "beside/c.wav")
    links = {"link": "../elsewhere", "again": "z", "z/back": "..", "up": "..", "self": "self", "gone.wav": "nothing"}
    for name, target in links.items():
        (top / name).symlink_to(target)
    names, said = found(top)
    assert names == ["link/b.wav", "z/a.wav"]
    assert said[-1].endswith("2 that could not be read.")


def test_a_folder_that_cannot_be_read_is_named(tmp_path, monkeypatch):
    def iterdir(folder, real=Path.iterdir):
        if folder.name == "locked":
            raise PermissionError(13, "Permission denied")
        return real(folder)

    monkeypatch.setattr(Path, "iterdir", iterdir)
    names, said = found(tmp_path, "locked/a.wav", "open/b.wav")
    assert names == ["open/b.wav"]
    assert said[0] == f"Warning: Cannot read the folder {tmp_path}/locked: Permission denied."


def test_the_other_files_are_written_though_the_logs_reader_has_had_enough(wav, tmp_path):
    command = [
        *COMMAND,
        "analyze",
        wav(audio=Sounds(0).tone(220, 40)),
        "--csv",
        "-",
        "--export",
        "midi",
        "--summary",
        "s.csv",
    ]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"time_s")
        process.stdout.close()
    assert process.returncode == 0
    assert b"MThd" in (tmp_path / "take.mid").read_bytes()
    assert ",40.000," in (tmp_path / "s.csv").read_text()


@pytest.mark.parametrize(
    "name", ["\u0645\u06cc\u200c\u062e\u0648\u0627\u0646\u0645\u200f", "गाना\u00ad", "a" + "\u0301" * 100, "W" * 200]
)
def test_an_odd_name_still_names_its_file_and_draws_no_raw_warning(wav, tmp_path, name):
    path = wav(f"{name}.wav")
    done = run("analyze", path, "--summary", "-", "--export", "png", encoding="utf-8")
    assert next(csv.DictReader(done.stdout.splitlines()))["file"] == str(path)
    assert "Warning" not in done.stderr


def test_a_drive_that_numbers_no_files(tmp_path, monkeypatch):
    found(tmp_path, "a.wav", "a.f0.csv", "a.mid")
    monkeypatch.setattr(Path, "stat", lambda path, **_: os.stat_result((os.stat(path)[0], 0, *os.stat(path)[2:])))
    check_free([tmp_path / "a.f0.csv", tmp_path / "a.mid"], [tmp_path / "a.wav"], overwrite=True)
    with pytest.raises(SettingsError, match="is an input"):
        check_free([tmp_path / "a.wav"], [tmp_path / "a.wav"], overwrite=True)
