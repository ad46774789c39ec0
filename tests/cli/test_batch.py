"""One recording's trouble stays its own, and what the readers find reaches the user."""

import sys
import threading

import mido
import numpy as np
import pytest

from pmhll_live.cli import analyze
from pmhll_live.pipeline.jobs import Job

from ..support.command import finish, parse_log, run, running
from ..support.recordings import muxed, sine, written
from ..support.sounds import RATE, Sounds, during, share_right, silence

WITH_A_BUG = """
from pmhll_live.cli import main
from pmhll_live.sources.recordings import files

real = files._open_file
files._open_file = lambda file, name, stack: 1 / 0 if name.endswith("b.wav") else real(file, name, stack)
main()
"""


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_unexpected_error_does_not_stop_the_rest(wav, tmp_path, jobs):
    paths = [wav(f"{name}.wav") for name in "abcd"]
    with running("analyze", *paths, "--jobs", jobs, command=[sys.executable, "-c", WITH_A_BUG]) as process:
        errors = finish(process, status=1)
    assert "b.wav: unexpected ZeroDivisionError" in errors
    assert "1 of 4 recordings failed" in errors
    assert sorted(path.name for path in tmp_path.glob("*.csv*")) == ["a.f0.csv", "c.f0.csv", "d.f0.csv"]


def test_ctrl_c_is_noticed_where_it_cannot_interrupt_a_wait(monkeypatch, tmp_path):
    """As on Windows: the signal's handler runs only once the main thread's wait has ended."""
    real_wait, working, cancelled = threading.Condition.wait, threading.Event(), []

    def deaf_wait(condition, timeout=None):
        if threading.current_thread() is threading.main_thread() and timeout is not None and working.is_set():
            real_wait(condition, timeout)
            raise KeyboardInterrupt
        return real_wait(condition, timeout)

    def long_job(batch, _):
        working.set()
        cancelled.append(batch._cancelled.wait(20))

    monkeypatch.setattr(threading.Condition, "wait", deaf_wait)
    monkeypatch.setattr(analyze.Batch, "_run_one", long_job)
    with pytest.raises(KeyboardInterrupt):
        analyze.Batch([Job(tmp_path, tmp_path, {})] * 9, None, make_folders=False).run(2)
    assert cancelled in ([True], [True, True])


@pytest.mark.parametrize("kind", ["chain", "gap", "size"])
def test_analyze_and_input_read_to_the_end_alike(tmp_path, kind):
    first, second = Sounds(0).tone(150, 0.5), Sounds(0).tone(240, 0.5)
    if kind == "chain":
        data = written(np.r_[first, silence(0.5)], "OGG/VORBIS") + written(sine(240, 0.5, 44_100), "OGG/VORBIS", 44_100)
    elif kind == "gap":
        data = muxed("matroska", "pcm_s16le", np.r_[first, second], stamp=lambda time_s: time_s + (time_s > 0.49) / 2)
    else:
        data = bytearray(written(np.r_[first, silence(0.5), second]))
        data[40:44] = RATE.to_bytes(4, "little")
    (path := tmp_path / "take").write_bytes(data)
    offline, live = run("analyze", path, "--csv", "-"), run("--input", path, "--csv", "-")
    assert share_right(during(parse_log(offline.stdout), 1.15, 1.5), 240) == 1
    assert live.stdout == offline.stdout
    assert live.stderr.count(f"Warning: {path}") == offline.stderr.count("Warning") == (kind != "chain")


@pytest.mark.parametrize(("hop_ms", "seconds"), [(10, 1.0037), (250, 1), (700, 2.1), (1000, 1)])
def test_midi_notes_end_with_the_recording(wav, tmp_path, hop_ms, seconds):
    run("analyze", wav(audio=Sounds(0).tone(220, seconds)), "--export", "midi", "--hop-ms", hop_ms)
    notes = mido.MidiFile(tmp_path / "take.mid")
    assert [message.note for message in notes if message.type == "note_on"] == [57]
    assert seconds - 0.011 < notes.length <= seconds + 1e-9
