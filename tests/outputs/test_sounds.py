"""`--export harmonic,residual`, from the command line."""

import csv
import errno
import os
import re

import numpy as np
import pytest
import soundfile

from pmhll_live import Separator, Settings
from pmhll_live.config import build
from pmhll_live.errors import RunError
from pmhll_live.outputs.recorder import Recorder
from pmhll_live.pipeline.jobs import plan
from pmhll_live.pipeline.offline import analyze

from ..support.command import run
from ..support.sounds import MAINS, RATE, Sounds, sdr_db


def sounds_beside(path):
    return [soundfile.read(path.with_suffix(f".{kind}.wav"), dtype="float32") for kind in ("harmonic", "residual")]


def test_the_files_hold_the_separators_sounds_of_the_analysed_channel_unclipped(wav):
    make = Sounds(0)
    loud = (make.tone(220, 7, rate=44_100) + make.rng.normal(0, 0.03, 7 * 44_100))[:-3].astype(np.float32) * 30
    path = wav(audio=np.c_[0 * loud, loud], rate=44_100, subtype="FLOAT")
    run("analyze", path, "--export", "harmonic,residual", "--channel", 2, "--hop-ms", 2000)
    (harmonic, rate), (residual, _) = sounds_beside(path)
    separator = Separator(44_100, Settings())
    assert rate == 44_100
    assert np.array_equal(harmonic, np.r_[separator.process(loud)[0], separator.flush()[0]])
    assert np.abs(harmonic + residual - loud).max() < 1e-4
    assert np.abs(residual).max() > 2


def test_the_mains_preset_removes_hum(wav, tmp_path):
    make = Sounds(0)
    rest = make.noise(3, 20)
    run("analyze", wav(audio=rest + make.tone(60.04, 3, MAINS)), "--config", "mains", "--export", "residual")
    assert sorted(os.listdir(tmp_path)) == ["take.f0.csv", "take.residual.wav", "take.wav"]
    assert sdr_db(soundfile.read(tmp_path / "take.residual.wav")[0][RATE:], rest[RATE:]) > 15


def test_a_second_run_on_a_folder_neither_overwrites_nor_analyses_the_exports(wav, tmp_path):
    wav(), wav("other.residual.wav")
    run("analyze", tmp_path, "--export", "harmonic,residual")
    made = sorted(os.listdir(tmp_path))
    assert "other.residual.harmonic.wav" in made
    for log in tmp_path.glob("*.csv"):
        log.unlink()
    assert "harmonic.wav exists already" in run("analyze", tmp_path, "--export", "harmonic", status=2).stderr
    run("analyze", tmp_path, "--export", "harmonic,residual", "--overwrite")
    assert sorted(os.listdir(tmp_path)) == made


def test_a_full_disk_is_named_and_leaves_no_file(wav, tmp_path, monkeypatch):
    def header(_, samples):
        if samples:
            raise OSError(errno.ENOSPC, "No space left on device")
        return b""

    monkeypatch.setattr(Recorder, "_header", header)
    with pytest.raises(RunError, match=r"take\.residual\.wav: No space"):
        analyze(plan([wav()], None, None, ["residual"])[0], build({}))
    assert os.listdir(tmp_path) == ["take.wav"]


def test_dehummed_keeps_the_channels_and_says_what_it_found(wav, tmp_path):
    make, rate = Sounds(0), 44_100
    rest = make.rng.normal(0, 0.003, (4 * rate, 2))
    path = wav(audio=rest + np.outer(make.tone(60.04, 4, MAINS, rate), (1, 0)), rate=rate, subtype="FLOAT")
    said = run("analyze", path, "--export", "dehummed").stderr
    assert re.search(r"channel 1: 60 Hz hum at -20 dBFS taken out: about \d\d dB less\n +channel 2: no hum found", said)
    cleaned, cleaned_rate = soundfile.read(tmp_path / "take.dehummed.wav")
    assert (cleaned.shape, cleaned_rate) == (rest.shape, rate)
    assert sdr_db(cleaned[:, 0], rest[:, 0]) > 10
    assert np.array_equal(cleaned[:, 1], soundfile.read(path)[0][:, 1])
    assert "exported sound(s)" in run("analyze", tmp_path, "--overwrite").stderr


@pytest.mark.parametrize("options", ["--export dehummed", "--config mains --export residual"])
def test_it_says_so_if_there_was_no_hum(wav, options):
    assert "Dehummed   no hum found, so left as it was\n" in run("analyze", wav(), *options.split()).stderr


def test_the_table_tells_of_hum_that_was_taken_out_before_tracking(wav):
    make = Sounds(0)
    tone = 0.05 * make.tone(100, 4) + make.noise(4, 70)
    takes = wav("a.wav", tone), wav("b.wav", tone + np.pad(make.tone(277), (RATE, 2 * RATE)))
    rows = csv.DictReader(run("analyze", *takes, "--summary", "-").stdout.splitlines())
    assert [row["hum_hz"] for row in rows] == ["", "50"]
