"""Two virtual microphones behind the one "default" device of the real PortAudio. Ours hears A3, and the other E4."""

import contextlib
import re
import time

import numpy as np
import pytest

from ..support.command import finish, logged_s, parse_log, running, wait_until
from ..support.sounds import RATE, Sounds

OURS, OTHERS = Sounds(0).tone(220, 60), Sounds(0).tone(330, 60)


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.csv"


@contextlib.contextmanager
def logging_beside(other, mic, log, *flags):
    mic.connect(other)
    mic.play(OTHERS, RATE, other)
    mic.play(OURS, RATE)
    with running("--csv", log, *flags, env=mic.env) as process:
        wait_for(log, "A3")
        yield process


def rows_of(log, note):
    return log.read_text().count(f",{note}\n") if log.exists() else 0


def wait_for(log, note):
    so_far = rows_of(log, note)
    wait_until(lambda: rows_of(log, note) > so_far + 60, f"{note} in the log")


def heard_the_other(log):
    """A move is noticed just after it has happened, so a few hops may slip through."""
    return rows_of(log, "E4") > 10


@pytest.mark.parametrize(("other", "returned"), [("other", "mic"), ("mic.2", "mic.3")], ids=["another", "a namesake"])
def test_reconnect_waits_for_the_same_microphone_while_the_default_is_another(mic, log, other, returned):
    with logging_beside(other, mic, log, "--reconnect") as process:
        mic.disconnect("mic")
        mic.hush()
        mic.make_default(other)
        mic.play(OTHERS, RATE, other)
        time.sleep(2.5)
        mic.connect(returned)
        mic.make_default(other)
        mic.play(OURS, RATE, returned)
        wait_for(log, "A3")
        process.terminate()
        errors = finish(process)
    assert not heard_the_other(log)
    assert errors.count("Monitor of mic was disconnected") == errors.count(f"Monitor of {returned} is back") == 1
    times_s = parse_log(log.read_text())["time_s"]
    gap = np.diff(times_s).argmax()
    assert times_s[gap + 1] - times_s[gap] > 2.4
    assert float(re.search(r"At (\S+) s: The input device", errors)[1]) == pytest.approx(times_s[gap], abs=0.1)


def test_reconnect_keeps_to_its_microphone_when_the_default_changes(mic, log):
    with logging_beside("other", mic, log, "--reconnect") as process:
        mic.make_default("other")
        moved_at_s = logged_s(log)
        wait_until(lambda: logged_s(log) > moved_at_s + 1)
        wait_for(log, "A3")
        process.terminate()
        errors = finish(process)
    assert not heard_the_other(log)
    assert "swapped for Monitor of other" in errors
    assert "Monitor of mic is back" in errors


def test_without_reconnect_an_unplugged_microphone_ends_the_run(mic, log):
    with logging_beside("other", mic, log) as process:
        mic.disconnect("mic")
        assert "Monitor of mic was disconnected" in finish(process, 1)
    assert not heard_the_other(log)


def test_without_reconnect_a_new_default_is_followed_and_told(mic, log):
    with logging_beside("other", mic, log) as process:
        mic.make_default("other")
        wait_for(log, "E4")
        process.terminate()
        errors = finish(process)
    assert errors.count("changed the microphone from Monitor of mic to Monitor of other") == 1
    assert "\ndefault, then Monitor of other\n" in errors
