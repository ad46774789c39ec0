"""A reader that has had enough is no error to report, whether the system says EPIPE or, as Windows does, EINVAL."""

import errno
import os
import sys
import types

import pytest

from pmhll_live.errors import RunError
from pmhll_live.outputs import log

from ..support.command import COMMAND, finish, running

AS_ON_WINDOWS = """
import errno, io, sys, types
from pmhll_live import cli
from pmhll_live.outputs import log

class Pipe(io.FileIO):
    def write(self, data):
        try:
            return super().write(data)
        except BrokenPipeError:
            raise OSError(errno.EINVAL, "Invalid argument") from None

log.sys = types.SimpleNamespace(platform="win32")
sys.stdout = io.TextIOWrapper(io.BufferedWriter(Pipe(1, "w")), "utf-8")
cli.main()
"""


@pytest.mark.parametrize(
    ("platform", "to_pipe", "raised"),
    [("win32", True, log.ReaderGone), ("win32", False, RunError), ("linux", True, RunError)],
)
def test_einval_means_a_closed_pipe_only_on_windows_and_only_for_a_pipe(
    tmp_path, monkeypatch, platform, to_pipe, raised
):
    def refuse(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    path = tmp_path / "log.csv"
    if to_pipe:
        os.mkfifo(path)
    with open(os.open(path, os.O_RDONLY | os.O_CREAT | os.O_NONBLOCK)), monkeypatch.context() as patched:
        file = log.LogFile(path)
        patched.setattr(log, "sys", types.SimpleNamespace(platform=platform))
        patched.setattr(os, "write", refuse)
        with pytest.raises(raised):
            file.write(b"0.010,,\n")
        file.close()


@pytest.mark.parametrize("command", [COMMAND, [sys.executable, "-c", AS_ON_WINDOWS]], ids=["EPIPE", "EINVAL"])
@pytest.mark.parametrize(("argument", "status"), [("--version", 0), ("devices", 0), ("--help", 1)])
def test_printing_into_a_closed_pipe_is_quiet(mic, command, argument, status):
    reading, writing = os.pipe()
    os.close(reading)
    env = {name: value for name, value in mic.env.items() if name != "PYTHONUNBUFFERED"}
    with open(writing, "w") as pipe, running(argument, command=command, stdout=pipe, env=env) as process:
        assert finish(process, status) == ""
