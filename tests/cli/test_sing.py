"""`sing`, as a singer runs it."""

import csv
import os
import re

import numpy as np
import pytest

from ..support.command import run
from ..support.scores import score
from ..support.sounds import Sounds, silence
from ..support.terminal import Terminal, terminal_env
from ..support.tunes import SCALE, part, save, syllables
from ..support.virtual_mic import VirtualMic


def rows_in(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_without_a_sound_output_it_says_so_scores_ends_with_the_tune_and_says_where_that_is_kept(wav, tmp_path):
    tune = save(tmp_path / "tune.mid", part(SCALE + 24))  # above the preset's range
    take = wav(audio=np.r_[silence(3), syllables(Sounds(0), SCALE[4:7] + 25, 0.4), silence(30)])
    not_started = VirtualMic()
    env = not_started.env | {"XDG_DATA_HOME": str(tmp_path)}
    done = run("sing", tune, "--input", take, "--passage", "0:02-0:03.5", "--speed", 1.25, "--transpose", 1, env=env)
    kept = tmp_path / "pmhll-live/history.csv"
    assert re.search(rf"(?s)not played.*kept in {kept}\n--history none.*Notes hit  3 of 3", done.stderr)
    assert float(done.stdout.splitlines()[-1].split(",")[0]) < 10
    (row,) = rows_in(kept)
    assert list(row.values())[1:6] == ["tune", "track 1", "0:02-0:03.5", "1.25", "1"]
    assert (row["notes_hit"], float(row["f0_max_hz"])) == ("3", pytest.approx(2093, rel=0.01))


def test_a_run_without_a_tune_keeps_its_time_in_the_target(wav, tmp_path):
    run("--input", wav(), "--config", "speech", "--target", "165-230", "--history", path := tmp_path / "voice.csv")
    assert [(row["passage"], row["in_target_percent"]) for row in rows_in(path)] == [("target 165-230 Hz", "100.0")]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--demo --loop", "for a tune"),
        ("sing tune.mid --demo --speed 2", "from 0.5 to 1.5"),
        ("sing --demo --part alto", "choose from a tune"),
        ("sing tune.mid --demo --history tune.mid", "is an input"),
        ("sing tune.mid --demo --history h.csv --csv h.csv --overwrite", "two outputs"),
        ("sing tune.mid --demo --config bats", "within 20 to 4000 Hz"),
    ],
)
def test_what_is_refused(tmp_path, arguments, words):
    save(tmp_path / "tune.mid", part(SCALE))
    assert words in run(*arguments.split(), cwd=tmp_path, status=2).stderr
    assert os.listdir(tmp_path) == ["tune.mid"]


def test_the_whole_job_on_a_screen(mic, tmp_path):
    heard, song = mic.add_loudspeaker(), tmp_path / "song.musicxml"
    song.write_text(score({"Soprano": "C5 C5 | D5 D5", "Alto": "F4=лю- G4=-блю | Bb4=夜 A4=[b]"}, fifths=-1))
    arguments = "sing", song, "--part", "alto", "--loop", "--history", "none"
    with Terminal(*arguments, size=(80, 24), env=terminal_env(mic.env, XDG_DATA_HOME=str(tmp_path))) as terminal:
        terminal.wait_for(lambda text: re.search(r"Alto · loop · bar 1\b", text) and "┴2" in text and "[b]" in text)
        assert all(words in terminal.text for words in ("блю", "夜", "flats"))
        terminal.wait_for("Attempt 1: nothing heard")
        terminal.press("\x1b[D\x1b[Bm")
        terminal.wait_for("speed 95% · key -1 · loop · my part soft")
        terminal.press("q")
        assert terminal.finish() == 0
    assert 0.1 < np.abs(heard()).max() < 1
    assert os.listdir(tmp_path) == [song.name]
