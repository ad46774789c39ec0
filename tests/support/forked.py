"""Runs the command in a fork of a process that has loaded the tracker already, which saves a second for each run."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from pmhll_live.cli import main

SERVER = multiprocessing.get_context("forkserver")
SERVER.set_forkserver_preload(["tests.support.preloaded"])
READ_LATE = "PULSE_", "ALSA_", "JACK_", "PIPEWIRE_", "DBUS_"  # variables that nothing reads before the fork


def can_fork(options):
    """Return whether a fork is as good as a new process, for these options of `subprocess.run`."""
    changed = {name for name, _ in options.get("env", os.environ).items() ^ os.environ.items()}
    return set(options) <= {"cwd", "env"} and all(name.startswith(READ_LATE) for name in changed)


def run_forked(arguments, timeout_s, cwd=".", env=os.environ):
    readers, writers = zip(*(SERVER.Pipe(duplex=False) for _ in ("stdout", "stderr")), strict=True)
    process = SERVER.Process(target=_be_the_command, args=(arguments, os.path.abspath(cwd), dict(env), writers))
    process.start()
    for writer in writers:
        writer.close()
    with ThreadPoolExecutor(len(readers)) as threads:
        texts = threads.map(_read, readers)
        try:
            process.join(timeout_s)
            if process.exitcode is None:
                raise subprocess.TimeoutExpired(arguments, timeout_s)
        finally:
            process.kill()
        return subprocess.CompletedProcess(arguments, process.exitcode, *texts)


def _read(pipe):
    with pipe, open(pipe.fileno(), closefd=False) as file:
        return file.read()


def _be_the_command(arguments, cwd, env, pipes):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    for descriptor, pipe in enumerate(pipes, 1):
        os.dup2(pipe.fileno(), descriptor)
        pipe.close()
    sys.argv, sys.stdout = ["pmhll-live", *arguments], open(1, "w", closefd=False)  # noqa: SIM115
    main()
