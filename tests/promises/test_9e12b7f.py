"""What this release added: hum removal, look-ahead, the two sounds, the profile and the summary table."""

import dataclasses
from functools import partial

import numpy as np
import pytest
import soundfile

import pmhll_live
from pmhll_live import Separator, Settings, SettingsError, Tracker, track

from ..support.command import run
from ..support.sounds import MAINS, RATE, Sounds
from .release import TAKE, V1, columns_of, write_table_and_profile
from .test_stored_files import shapes

AUDIO, RATE_HZ = soundfile.read(TAKE)
# How far a cell may move: less than any change of its unit, scale or meaning would.
ROOM = {"duration_s": 0, "voiced_percent": 3, "f0_sd_semitones": 0.1, "snr_db": 3, "hnr_db": 3, "periods": 10}
ROOM |= {"jitter_percent": 0.05, "shimmer_percent": 0.3, "in_target_percent": 2}
ROOM |= dict.fromkeys(("f0_median_hz", "f0_p5_hz", "f0_p95_hz"), 1)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """For a file's name, its columns as they were stored and as they are now."""
    folder = tmp_path_factory.mktemp("written")
    write_table_and_profile(partial(run, cwd=folder), folder)

    def both(name):
        assert b"\r" not in (folder / name).read_bytes()
        old, new = (columns_of((place / name).read_text()) for place in (V1, folder))
        assert list(new)[: len(old)] == list(old)
        return old, new

    return both


def test_the_summary_table_reads_like_the_stored_one(written):
    old, new = written("summary.csv")
    assert list(new["file"]) == list(old["file"])
    for column in ("warning", "error"):
        assert list(new[column] != "") == list(old[column] != "")
    for column, room in ROOM.items():
        assert shapes(new[column]) == shapes(old[column]), column
        assert new[column][:2].astype(float) == pytest.approx(old[column][:2].astype(float), abs=room), column


def test_the_profile_reads_like_the_stored_one(written):
    old, new = written("take.profile.csv")
    assert list(new["time_s"]) == list(old["time_s"])
    for column in old:
        assert shapes(new[column]) == shapes(old[column]), column
    for column in list(old)[2:10]:  # the harmonics that the take has
        assert new[column][50:100].astype(float) == pytest.approx(old[column][50:100].astype(float), abs=0.5)


def test_a_log_with_look_ahead_reads_like_the_stored_one(written):
    old, new = written("ahead.csv")
    assert list(new["time_s"]) == list(old["time_s"])
    assert list(new["note"][:9]) + list(new["note"][11:]) == list(old["note"][:9]) + list(old["note"][11:])


@pytest.mark.parametrize("command", [["analyze"], ["--input"]], ids=["analyze", "live"])
def test_the_tracking_flags(command, wav):
    take = wav(audio=Sounds(0).tone(50, 1.5, MAINS))
    notes = {
        hum: columns_of(run(*command, take, "--config", "piano", "--hum", hum, "--look-ahead", "--csv", "-").stdout)[
            "note"
        ]
        for hum in ("50", "60", "auto", "off")
    }
    assert {hum: column[-30] for hum, column in notes.items()} == {"50": "", "60": "G1", "auto": "G1", "off": "G1"}


def test_the_two_sounds_and_a_table_on_standard_output(tmp_path):
    table = run("analyze", TAKE, "--out-dir", tmp_path, "--export", "harmonic,residual", "--summary", "-").stdout
    assert list(columns_of(table)["duration_s"]) == ["1.200"]
    paths = [tmp_path / f"take.{kind}.wav" for kind in ("harmonic", "residual")]
    assert {(info.samplerate, info.channels, info.subtype) for info in map(soundfile.info, paths)} == {
        (RATE_HZ, 1, "FLOAT")
    }
    harmonic, residual = (soundfile.read(path)[0] for path in paths)
    assert harmonic + residual == pytest.approx(AUDIO, abs=1e-6)
    assert residual[4000:].std() < 0.1 * harmonic[4000:].std()


def test_the_mains_presets_residual_has_no_hum(wav, tmp_path):
    run("analyze", wav(audio=Sounds(0).tone(60, 3, MAINS)), "--config", "mains", "--export", "residual")
    assert soundfile.read(tmp_path / "take.residual.wav")[0][2 * RATE :].std() < 0.01


@pytest.mark.parametrize("flags", ["--hum 55", "--summary take.wav", "--summary - --csv -"])
def test_wrong_usage_is_2(flags, wav, tmp_path):
    wav()
    run("analyze", "take.wav", *flags.split(), cwd=tmp_path, status=2)


def test_the_settings():
    assert (Settings().hum, Settings().look_ahead) == ("auto", False)
    assert [Settings(hum=hum).hum for hum in ("off", 50, 60.0, "50")] == ["off", 50, 60, 50]
    assert dataclasses.replace(Settings(), look_ahead=True).look_ahead
    assert [Settings(fmin_hz=45, fmax_hz=hz).measures_mains for hz in (65, 400)] == [True, False]
    with pytest.raises(SettingsError):
        Settings(hum=55)


def test_a_tracker_that_looks_ahead_owes_its_last_frames():
    tracker = Tracker(RATE_HZ, settings := Settings(look_ahead=True))
    frames, owed = tracker.process(AUDIO), tracker.flush()
    assert 0 < len(owed) <= 15
    assert np.concatenate((frames, owed)).tobytes() == track(AUDIO, RATE_HZ, settings).tobytes()


def test_a_separator():
    assert "Separator" in pmhll_live.__all__
    separator = Separator(rate_hz=RATE_HZ, settings=Settings(voices=1))
    separator.process(audio=AUDIO[:999])
    separator.reset()
    parts = [separator.process(block) for block in np.array_split(AUDIO, 7)]
    assert sum(len(harmonic) for harmonic, _ in parts) >= len(AUDIO) - RATE_HZ // 100
    harmonic, residual = map(np.concatenate, zip(*parts, separator.flush(), strict=True))
    assert (harmonic.dtype, residual.dtype) == (np.float32, np.float32)
    assert harmonic + residual == pytest.approx(AUDIO, abs=1e-6)
    assert Separator(RATE_HZ).flush()[0].shape == (0,)
