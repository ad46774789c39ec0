"""How each note was sung, and how that compares with a tune."""

import csv
import re

import numpy as np
import pytest
from matplotlib.figure import Figure

from pmhll_live import config
from pmhll_live.config import TuneChoice
from pmhll_live.music import notes
from pmhll_live.pipeline.jobs import plan
from pmhll_live.pipeline.offline import analyze
from pmhll_live.pipeline.reference import load_tune

from ..support.command import run
from ..support.people import band, faded, hz_of
from ..support.sounds import RATE, Sounds, silence
from ..support.tunes import SCALE, part, save, sung

SINGING = config.resolve("singing", {})


def table(path, reference=None, kinds=("notes",), chosen=SINGING):
    outcome = analyze(
        plan([path], None, None, list(kinds))[0], chosen, tune=reference and load_tune(TuneChoice(reference), chosen)
    )
    return list(csv.DictReader(path.with_suffix(".notes.csv").read_text().splitlines())), "\n".join(outcome.further)


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


@pytest.mark.parametrize("vibrato", [(4.5, 0.2), (5.5, 0.35), (7, 0.8), (5, 0)])
def test_the_centre_and_the_vibrato_are_measured(make, wav, vibrato):
    off = make.rng.uniform(-35, 35, len(SCALE))
    rows, _ = table(wav(audio=sung(make, SCALE + off / 100, vibrato=vibrato)))
    assert ",".join(rows[0]) == "onset_s,offset_s,note,cents,f0_hz,level_dbfs,vibrato_hz,vibrato_cents"
    assert [row["note"] for row in rows] == list(map(notes.name_of, SCALE))
    assert column(rows, "cents") == pytest.approx(off, abs=4)
    assert column(rows, "onset_s") == pytest.approx(0.9 * np.arange(8), abs=0.04)
    assert column(rows, "level_dbfs") == pytest.approx(-20, abs=1.5)
    rate_hz, cents = (vibrato[0], 100 * vibrato[1]) if vibrato[1] else (np.nan, np.nan)
    assert column(rows, "vibrato_hz") == pytest.approx([rate_hz] * 8, abs=0.3, nan_ok=True)
    assert column(rows, "vibrato_cents") == pytest.approx([cents] * 8, rel=0.15, nan_ok=True)


@pytest.mark.parametrize("straight_s", [0.8, 2.1])
def test_a_vibrato_that_begins_late_has_its_true_swing(make, wav, straight_s):
    time_s, rate_hz, cents = np.arange(3 * RATE) / RATE, make.rng.uniform(5, 6.5), make.rng.uniform(30, 70)
    swing = cents / 100 * np.clip((time_s - straight_s) / 0.1, 0, 1) * np.sin(2 * np.pi * rate_hz * time_s)
    (row,), _ = table(wav(audio=np.r_[silence(0.3), faded(make.tone(hz_of(64.2 + swing))), silence(0.3)]))
    assert float(row["vibrato_cents"]) == pytest.approx(cents, rel=0.12)
    assert (float(row["vibrato_hz"]), float(row["cents"])) == (
        pytest.approx(rate_hz, abs=0.3),
        pytest.approx(20, abs=3),
    )


def test_a_note_that_creeps_up_is_named_by_the_key_nearest_to_where_it_settles(make, wav):
    creeps = [
        np.linspace(key + low, key + low + 0.8, RATE // 3) for key, low in enumerate(np.arange(-0.2, 0.2, 0.04), 55)
    ]
    sounds = [np.r_[silence(0.3), make.tone(440 * 2 ** ((creep - 69) / 12))] for creep in creeps]
    rows, _ = table(wav(audio=np.concatenate(sounds)))
    assert len(rows) == len(creeps)
    numbers = 69 + 12 * np.log2(column(rows, "f0_hz") / 440)
    assert [row["note"] for row in rows] == [notes.name_of(round(number)) for number in numbers]
    assert column(rows, "cents") == pytest.approx(100 * (numbers - np.round(numbers)), abs=0.2)


@pytest.mark.parametrize(("missing", "seconds"), [(2, 0.4), (3, 0.9), (7, 0.6)])
def test_a_late_take_at_its_own_tempo_is_matched_note_for_note(make, wav, tmp_path, missing, seconds):
    tune, off = np.array([72, 74, 76, 76, 76, 79, 77, 74, 71, 72]), np.array([0, -35, 0, 0, 0, 100, 0, 0, 20, 0])
    keys = (tune - 24 + off / 100) * (np.arange(10) != missing)
    rows, said = table(wav(audio=sung(make, [0, 0, 0, *keys, 0, 55], seconds)), save(tmp_path / "tune.mid", part(tune)))
    assert [row["reference_note"] for row in rows] == [*map(notes.name_of, tune), ""]
    assert column(rows, "reference_cents") == pytest.approx([*np.where(keys, off, np.nan), np.nan], abs=6, nan_ok=True)
    assert [name for name, cell in rows[missing].items() if cell] == ["reference_note", "reference_number", "attempt"]
    assert "8 of 10, within 50 cents; 1 wrong; 1 missed\n" in said
    assert "1 other note(s) could not be placed in the tune" in said
    assert re.search(r"Work on +note 6 \(G5, 0:02.5 in the tune\): (9\d|10\d) cents sharp\n", said)
    assert re.search(rf"note {missing + 1} .*: missed\n +note 2 \(D5, 0:00.5 in the tune\): 3\d cents flat", said)


def test_a_song_with_its_band_is_a_reference_at_its_own_tuning(wav):
    make = Sounds(0)
    song = sung(make, SCALE + 0.3)
    song += 0.2 * band(make, 48.3, len(song) / RATE)
    rows, said = table(wav(audio=sung(make, SCALE - 11.7, 0.6)), wav("song.wav", song))
    assert column([row for row in rows if row["note"]], "reference_cents") == pytest.approx([0] * 8, abs=6)
    assert "song.wav, its leading voice" in said


def test_a_silent_take_gets_no_score(wav, tmp_path):
    rows, said = table(wav(audio=silence(1)), save(tmp_path / "tune.mid", part(SCALE)))
    assert (rows, said.splitlines()[1:]) == ([], ["  No score   no notes were heard"])


def test_the_picture_zooms_to_what_was_sung_and_has_the_marks_and_the_target(wav, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, path, **_: figures.append(figure) or path.touch())
    off = np.array([0, 0, -0.15, 0, -0.3, 0, 0.4, 0])
    chosen = config.resolve("singing", {"target": "300-400"})
    table(wav(audio=sung(Sounds(0), SCALE + off)), kinds=("notes", "png"), chosen=chosen)
    axes = figures[0].axes[0]
    assert 12 < 12 * np.log2(axes.get_ylim()[1] / axes.get_ylim()[0]) < 19
    assert {"C4", "C#4", "B4"} <= {label.get_text().split()[0] for label in axes.get_yticklabels()}
    marks = dict(text.get_text().rstrip("¢").split() for text in axes.texts)
    assert [int(marks[notes.name_of(key)]) for key in SCALE] == pytest.approx(100 * off, abs=4)
    assert len(axes.patches) == 1


def test_singing_along_live_is_summed_up_and_the_tune_is_heard(mic, wav, tmp_path):
    heard, keys = mic.add_loudspeaker(48_000, 1), np.array([57, 59, 61, 62])
    take = wav(audio=np.r_[silence(3.05), sung(Sounds(0), [57, 58.7, 0, 62], 0.4), silence(0.2)])
    tune = save(tmp_path / "tune.mid", part(keys + 12, name="Soprano"))
    options = "--config", "singing", "--reference", tune, "--listen", "reference", "--block-ms", 80
    said = run("--input", take, *options, env=mic.env).stderr
    assert "Following tune.mid, track 1 'Soprano'." in said
    assert "3 of 4, within 50 cents; 1 missed" in said
    assert re.search(r"note 2 \(B4, 0:00.5 in the tune\): (2[6-9]|3[0-4]) cents flat", said)
    spectrum = np.abs(np.fft.rfft(heard()[:, 0], 48_000 * 60))
    assert all(
        spectrum[round(60 * notes.hz_of(key + 12, 440)) - 60 :][:120].max() > 0.2 * spectrum.max() for key in keys
    )
