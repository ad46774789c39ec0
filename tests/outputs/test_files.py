"""No output may replace an input, however either is named."""

import contextlib
import os
from pathlib import Path

import pytest

from pmhll_live import SettingsError
from pmhll_live.outputs.files import check_free

from ..support.command import run

TAKE, DASH = Path("take.wav"), Path("-")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch, wav):
    monkeypatch.chdir(tmp_path)
    wav()
    os.symlink(TAKE, "soft")
    os.link(TAKE, "hard")
    os.symlink(".", "here")


@contextlib.contextmanager
def redirected(descriptor, path):
    before = os.dup(descriptor)
    with open(path, "ab+") as file:
        os.dup2(file.fileno(), descriptor)
    try:
        yield
    finally:
        os.dup2(before, descriptor)
        os.close(before)


@pytest.mark.parametrize("name", ["soft", "hard", "here/take.wav", "missing/../take.wav", "missing/../soft"])
def test_another_name_for_a_file_is_that_file(name):
    with pytest.raises(SettingsError, match="is an input"):
        check_free([Path(name)], [TAKE], overwrite=True)
    with pytest.raises(SettingsError, match="two outputs"):
        check_free([Path(name), TAKE], [], overwrite=True)
    with pytest.raises(SettingsError, match="exists already"):
        check_free([Path(name)], [], overwrite=False)


@pytest.mark.parametrize("name", ["-", "/dev/stdin", "/dev/fd/0"])
def test_a_file_behind_standard_input_is_an_input(name):
    with redirected(0, TAKE), pytest.raises(SettingsError, match="is an input"):
        check_free([TAKE], [Path(name)], overwrite=True)


@pytest.mark.parametrize("name", ["-", "/dev/stdout", "/dev/fd/1"])
def test_a_file_behind_standard_output_is_an_output(name):
    with redirected(1, TAKE):
        check_free([Path(name)], [], overwrite=False)
        with pytest.raises(SettingsError, match="is an input"):
            check_free([Path(name)], [TAKE], overwrite=True)
        for outputs in ([Path(name), TAKE], [TAKE, Path(name)]):
            with pytest.raises(SettingsError, match="Give each its own"):
                check_free(outputs, [], overwrite=True)


def test_a_pipe_cannot_be_on_both_sides_but_a_device_can():
    os.mkfifo(pipe := Path("pipe"))
    with pytest.raises(SettingsError, match="is an input"):
        check_free([pipe], [pipe], overwrite=True)
    with redirected(0, os.devnull), redirected(1, os.devnull):
        check_free([DASH, Path(os.devnull), pipe], [DASH], overwrite=False)


@pytest.mark.parametrize(
    "command",
    [
        "--demo --config my.toml --csv my.toml",
        "--demo --reference take.wav --record take.wav",
        "analyze take.wav --config my.toml --summary my.toml",
        "analyze . --summary hard",
        "analyze - --csv take.wav",
    ],
)
def test_the_commands_protect_all_that_they_read(command):
    Path("my.toml").write_text("voices = 1\n")
    before = [path.read_bytes() for path in (TAKE, Path("my.toml"))]
    with TAKE.open("rb") as file:
        assert "is an input" in run(*command.split(), "--overwrite", stdin=file, status=2).stderr
    assert [path.read_bytes() for path in (TAKE, Path("my.toml"))] == before
