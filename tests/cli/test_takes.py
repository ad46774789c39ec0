"""`analyze --reference`, from sound to the tables and the picture."""

import csv

import numpy as np
import pytest
from matplotlib.figure import Figure

from pmhll_live import config
from pmhll_live.pipeline.jobs import plan
from pmhll_live.pipeline.offline import analyze

from ..support.command import run
from ..support.sounds import RATE, Sounds, silence
from ..support.tunes import melody, part, save, syllables, tune_of


def padded(make, audio):
    audio = np.r_[silence(0.5), audio, silence(1)]
    return audio + make.noise(len(audio) / RATE, 55)


def against(path, tune, kinds=("notes",)):
    """Return the summary's figures, and the notes table's columns."""
    outcome = analyze(plan([path], None, None, list(kinds))[0], config.resolve("singing", {}), tune=tune)
    return outcome.measures, np.genfromtxt(path.with_suffix(".notes.csv"), delimiter=",", names=True, comments=None)


def test_a_take_in_its_own_key_with_a_flat_note_and_a_late_one(make, wav):
    keys, key = melody(make.rng, 20), make.rng.uniform(-4, 2)
    flat, late_s = 0.7 * (np.arange(20) == 5), 0.2 * (np.arange(20) == 11)
    audio = syllables(make, keys + key - flat, 0.55 + np.roll(late_s, -1) - late_s)
    figures, rows = against(wav(audio=padded(make, audio)), tune_of(keys))
    assert (figures["notes_hit"], figures["key_cents"]) == (19, pytest.approx(100 * key, abs=5))
    assert rows["reference_cents"] == pytest.approx(100 * (key - flat), abs=5)
    assert rows["in_key_cents"] == pytest.approx(-100 * flat, abs=5)
    assert rows["late_s"] == pytest.approx(late_s, abs=0.04)


def test_a_passage_three_times_over(make, wav):
    keys = melody(make.rng, 60)
    audio = np.concatenate([padded(make, syllables(make, keys[20:32], seconds)) for seconds in (0.4, 0.6, 0.4)])
    figures, rows = against(wav(audio=audio), tune_of(keys))
    assert rows["reference_number"].tolist() == np.tile(21 + np.arange(12), 3).tolist()
    assert rows["attempt"].tolist() == np.repeat([1, 2, 3], 12).tolist()
    assert (figures["notes_hit"], figures["tune_notes"]) == (36, 36)


def test_a_tied_note_has_its_pitch_and_a_missed_one_nothing(wav):
    make, keys = Sounds(0), [60, 64, 64, 67, 72, 69, 62, 65, 69, 71, 67, 60]
    audio = syllables(make, [60, 64.2, 67, 72, 69, 0, 65, 69, 71, 67], [0.4, 0.8, *[0.4] * 8])
    _, rows = against(wav(audio=padded(make, audio)), tune_of(keys))
    assert rows["reference_number"].tolist() == list(range(1, 13))
    assert np.flatnonzero(np.isnan(rows["onset_s"])).tolist() == [2, 6, 11]
    assert rows["in_key_cents"][:7] == pytest.approx([0, 20, 20, 0, 0, 0, np.nan], abs=3, nan_ok=True)


def test_in_a_batch_each_take_has_its_row_and_another_tune_has_a_warning(wav, tmp_path):
    make = Sounds(0)
    keys, lengths_s = melody(make.rng, 16), make.rng.choice([0.25, 0.5, 0.75], 16)
    takes = {"a.wav": syllables(make, keys - 2), "b.wav": syllables(make, melody(make.rng, 16), lengths_s)}
    paths = [wav(name, padded(make, audio)) for name, audio in takes.items()]
    done = run("analyze", *paths, "--reference", save(tmp_path / "tune.mid", part(keys)), "--summary", "-")
    good, other = csv.DictReader(done.stdout.splitlines())
    assert list(good)[17:21] == ["tune_notes", "notes_hit", "key_cents", "error_cents"]
    assert [float(cell) for cell in list(good.values())[17:21]] == pytest.approx([16, 16, -200, 0], abs=0.9)
    assert (good["warning"], list(other.values())[17:21]) == ("", [""] * 4)
    assert "does not follow the tune" in other["warning"]
    assert (done.stderr.count("Notes hit  16 of 16"), done.stderr.count("Notes hit")) == (1, 1)


def test_a_damaged_reference_gets_the_warning_of_a_damaged_take(wav, tmp_path):
    make = Sounds(0)
    audio = padded(make, syllables(make, melody(make.rng, 16)))
    take, tune = wav(audio=audio), wav("tune.flac", audio, format="FLAC")
    tune.write_bytes(tune.read_bytes()[: tune.stat().st_size // 2])
    warning = run("analyze", tune, "--csv", tmp_path / "log.csv").stderr.splitlines()[0]
    done = run("analyze", take, "--reference", tune, "--summary", "-")
    assert "damaged" in warning
    assert warning in done.stderr
    assert warning.removeprefix("Warning: ") in next(csv.DictReader(done.stdout.splitlines()))["warning"]
    assert warning in run("--input", take, "--reference", tune, "--duration", 0.1).stderr


def test_the_picture_has_her_trace_on_the_tunes_bars_in_rows(wav, monkeypatch):
    figures, make = [], Sounds(0)
    monkeypatch.setattr(Figure, "savefig", lambda figure, path, **_: figures.append(figure) or path.touch())
    keys, places = melody(make.rng, 50), np.arange(50)
    audio = syllables(make, (keys - 14.4 + 1.5 * (places == 5)) * (places != 30))
    against(wav(audio=padded(make, audio)), tune_of(keys), ("notes", "png"))
    first, second = figures[0].axes
    assert "sung 2.4 semitones below the tune's key" in first.get_title("left")
    assert [[len(bars.get_paths()) for bars in axes.collections] for axes in (first, second)] == [
        [24, 1, 0],
        [24, 0, 1],
    ]
    hit, wrong, missed = first.collections
    assert (hit.get_hatch(), bool(wrong.get_hatch()), len(missed.get_facecolor())) == (None, True, 0)
    assert [int(text.get_text()) for text in first.texts if "+" in text.get_text()] == pytest.approx([150], abs=3)
    times_s, midi_keys = first.lines[-1].get_data()
    for bar in hit.get_paths():
        middle_s, middle = bar.vertices[:4].mean(axis=0)
        assert midi_keys[np.nanargmin(np.abs(times_s - middle_s))] == pytest.approx(middle, abs=0.05)
