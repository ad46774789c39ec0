"""`analyze` far from a voice's range, and with names other than the plain ones."""

import csv

import mido
import numpy as np
import parselmouth
import pytest
import soundfile
from matplotlib import image

from pmhll_live import Separator, Settings

from ..support.command import run
from ..support.people import faded, hz_of
from ..support.sounds import Sounds, silence

MAKE = Sounds(0)


def rows_in(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize(
    ("hz", "rate_hz", "options"),
    [
        (0.2345, 20, "--range 0.1-0.6 --voices 1"),
        (4567.0, 44_100, "--config birds"),
        (40_678.0, 192_000, "--config bats"),
    ],
)
def test_the_summary_and_the_exports_are_in_true_units(wav, tmp_path, hz, rate_hz, options):
    length_s = 300 / hz
    tone = MAKE.tone(hz, length_s, {1: 1, 2: 0.3}, rate_hz)
    audio = np.r_[0 * tone, tone, 0 * tone]
    take = wav(audio=audio + 1e-3 * MAKE.rng.standard_normal(len(audio)), rate=rate_hz, subtype="FLOAT")
    exports = "--export", "pitchtier,textgrid,mirex,png,image,profile,harmonic"
    run("analyze", take, *options.split(), "--look-ahead", *exports, "--summary", tmp_path / "all.csv")
    (row,) = rows_in(tmp_path / "all.csv")
    assert [float(row[name]) for name in ("f0_median_hz", "f0_min_hz", "f0_max_hz")] == pytest.approx(
        [hz] * 3, rel=0.01
    )
    assert (float(row["longest_voiced_s"]), row["cpps_db"]) == (pytest.approx(length_s, rel=0.05), "")
    assert np.median(
        [float(row["f0_hz"]) for row in rows_in(tmp_path / "take.f0.csv") if row["track"]]
    ) == pytest.approx(hz, rel=5e-4)
    tier, grid = (parselmouth.read(str(tmp_path / f"take.{kind}")) for kind in ("PitchTier", "f0.TextGrid"))
    assert parselmouth.praat.call(tier, "Get value at time", 1.5 * length_s) == pytest.approx(hz, rel=2e-3)
    assert parselmouth.praat.call(grid, "Get start time of interval", 1, 2) == pytest.approx(length_s, rel=0.03)
    levels = [
        (float(row["h1_dbfs"]), float(row["h2_dbfs"])) for row in rows_in(tmp_path / "take.profile.csv") if row["track"]
    ]
    assert np.diff(np.median(levels, axis=0)) == pytest.approx(20 * np.log10(0.3), abs=0.5)
    assert (soundfile.read(tmp_path / "take.harmonic.wav")[0] - audio).std() < 0.3 * audio.std()
    assert image.imread(tmp_path / "take.image.png").std() > 0.1


def test_the_separator_takes_any_range():
    audio = MAKE.tone(45_000, 0.02, {1: 1}, 384_000)
    separator = Separator(384_000, Settings(fmin_hz=25_000, fmax_hz=90_000, voices=1))
    harmonic, residual = map(np.concatenate, zip(separator.process(audio), separator.flush(), strict=True))
    assert (len(harmonic), residual[1000:-1000].std() < 0.05 * audio.std()) == (len(audio), True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--config bats", "holds no pitch above 7200 Hz"),
        ("--range 2k-7k --export midi", "--export midi needs a range within 20 to 4000 Hz"),
        ("--range 2k-7k --export dehummed", "--export dehummed needs"),
        ("--range 2k-7k --hum 50", "Leave out the hum"),
        ("--range 1-300", "more than 7 octaves"),
        ("--range 0.01-1", "Use 0.1-1."),
        ("--range 50k-300k", "Use 50000-200000."),
    ],
)
def test_what_has_no_meaning_there_is_refused_in_one_line(wav, options, words):
    (line,) = run("analyze", wav(), *options.split(), status=2).stderr.splitlines()
    assert words in line


def test_all_outputs_have_the_same_names_and_cents_but_midi_stays_at_sounding_pitch(wav, tmp_path):
    take = wav(audio=np.r_[silence(0.2), faded(MAKE.tone(550, 1)), silence(0.2)])
    options = (
        "--config tuner --temperament just --tonic A --written Bb --spelling flats --export notes,midi,textgrid,png"
    )
    said = run("analyze", take, *options.split()).stderr
    assert "(Eb5); 5th" in said
    assert "Note names just on A, written in Bb, flats" in said
    for row in (rows_in(tmp_path / "take.f0.csv")[70], *rows_in(tmp_path / "take.notes.csv")):
        assert (row["note"], float(row["cents"])) == ("Eb5", pytest.approx(0, abs=0.5))
    assert '"Eb5"' in (tmp_path / "take.f0.TextGrid").read_text()
    assert {message.note for message in mido.MidiFile(tmp_path / "take.mid") if not message.is_meta} == {73}


def test_a_live_log_names_the_nearest_string(wav):
    *_, row = csv.DictReader(
        run("--input", wav(audio=MAKE.tone(hz_of(39.25), 0.5)), "--strings", "guitar").stdout.splitlines()
    )
    assert (row["note"], float(row["cents"])) == ("E2", pytest.approx(-75, abs=0.5))
