"""`analyze --tier` and `--time`, the warning about the range, and the exports for Praat and the voice range."""

import csv
import io
import re

import numpy as np
import parselmouth
import pytest
import soundfile
from parselmouth.praat import call

from pmhll_live import config
from pmhll_live.cli.analyze import Request, run_analyze
from pmhll_live.errors import RunError, SettingsError
from pmhll_live.outputs.exports import SUFFIXES
from pmhll_live.outputs.table import CONTOUR
from pmhll_live.pipeline.selection import parse_selection

from ..support.command import parse_log, run
from ..support.people import faded, talker
from ..support.rates import usually
from ..support.sounds import RATE, Sounds, pulses, silence
from ..support.text_grids import long_form

SPEECH = config.resolve("speech", {})
MAKE = Sounds(0)
RISE_HZ = np.geomspace(150, 300, RATE // 2)
TAKE = np.r_[silence(0.5), faded(MAKE.tone(200, 0.5)), silence(0.5), faded(MAKE.tone(RISE_HZ)), silence(0.5)]


@pytest.fixture
def table(tmp_path):
    """Runs `analyze --summary` in this process, and returns the table's rows."""

    def rows(*inputs, chosen=SPEECH, **options):
        run_analyze(chosen, Request(list(inputs), summary=tmp_path / "all.csv", overwrite=True, **options))
        return rows_of(tmp_path / "all.csv")

    return rows


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_bytes().decode(), newline="")))


def labelled(recording, *intervals):
    recording.with_suffix(".TextGrid").write_text(long_form(("words", intervals)), "utf-16")
    return recording


def numbers(row, *names):
    return [float(row[name] or "nan") for name in names]


@pytest.mark.parametrize("look_ahead", [False, True])
def test_each_label_has_its_row_and_its_contour(wav, table, look_ahead):
    labels = "", "mā", " ", 'má\n"up", \x1b', "=1+1"
    path = labelled(wav(audio=TAKE), *((n / 2, (n + 1) / 2, label) for n, label in enumerate(labels)))
    level, rising, pause = table(path, tier="words", chosen=config.resolve("speech", {"look_ahead": look_ahead}))
    assert [row["label"] for row in (level, rising, pause)] == ["mā", 'má\n"up", \\x1b', "'=1+1"]
    assert numbers(rising, "start_s", "end_s", "duration_s") == [1.5, 2, 0.5]
    assert numbers(level, "f0_median_hz", "f0_min_hz", "f0_max_hz") == pytest.approx([200] * 3, rel=0.01)
    assert numbers(rising, *CONTOUR[1:9]) == pytest.approx(RISE_HZ.reshape(10, -1).mean(axis=1)[1:9], rel=0.01)
    assert not any(pause[name] for name in ("f0_median_hz", "jitter_percent", "warning", *CONTOUR[1:]))


def test_an_interval_measures_as_its_stretch_does_across_many_blocks(wav, table, monkeypatch):
    monkeypatch.setattr("pmhll_live.pipeline.offline.ROWS_AT_ONCE", 13)
    smooth, rough = (
        pulses(MAKE.rng, hz, jitter, 5 * jitter, seconds=1.5)[0] for hz, jitter in ((120, 0.003), (180, 0.015))
    )
    audio = np.r_[smooth, rough]
    path = labelled(wav(audio=audio + MAKE.noise(len(audio) / RATE, 40)), (0.2, 1.4, "smooth"), (2, 3.2, "rough"))
    names = "duration_s", "f0_median_hz", "snr_db", "jitter_percent", "periods", "cpps_db"
    for row, time in zip(rows := table(path, tier="1"), ("0.2-1.4", "2-3.2"), strict=True):
        assert numbers(row, *names) == pytest.approx(numbers(table(path, time=time)[0], *names), rel=0.07)
    smooth_percent, rough_percent = (float(row["shimmer_percent"]) for row in rows)
    assert rough_percent > 3 * smooth_percent


def test_what_is_faint_in_the_recording_is_faint_in_an_interval_before_the_voice(wav, table):
    path = wav(audio=np.r_[0.005 * MAKE.tone(140), MAKE.tone(220)], subtype="FLOAT")
    (motor,) = table(labelled(path, (0.2, 0.8, "pause")), tier="1")
    assert (motor["f0_median_hz"], motor["f0_5_hz"], motor["voiced_percent"]) == ("", "", "0.0")


def test_untidy_intervals(wav, table):
    path = labelled(
        wav(), (-0.1, 0.5, "early"), (0.3, 0.3, "nothing"), (0.2, 0.7, "overlap"), (0.8, 1.5, "late"), (2, 3, "gone")
    )
    rows = table(path, tier="1")
    assert [row["label"] for row in rows] == ["early", "overlap", "nothing", "late", "gone"]
    assert [numbers(row, "duration_s")[0] for row in rows] == [0.5, 0.5, 0, 0.2, 0]
    assert [bool(row["f0_median_hz"]) for row in rows] == [True, True, False, True, False]
    assert "labels run to 3.00 s, but the recording ends at 1.00 s" in rows[0]["warning"]
    assert [row["label"] for row in table(path, tier="1", time="0.1-0.75")] == ["overlap", "nothing"]


def test_in_a_folder_a_bad_text_grid_fails_its_recording_alone(wav, tmp_path):
    for name in "abcde":
        wav(f"words/{name}.wav")
    folder, table = tmp_path / "words", tmp_path / "all.csv"
    labelled(folder / "a.wav", (0, 0.5, "one"), (0.5, 1, "two")), labelled(folder / "e.wav", (0, 1, ""))
    (folder / "b.TextGrid").write_text(long_form(("phones", [(0, 1, "a")])))
    (folder / "c.TextGrid").write_text(long_form(("words", [(0, 1, "a")]))[:-20])
    said = run("analyze", folder, "--tier", "words", "--summary", table, "--jobs", 2, status=1).stderr
    one, two, *failed = rows_of(table)
    assert (one["label"], two["label"]) == ("one", "two")
    for row, words in zip(failed, ("1 'phones'", "cut short", "There is no"), strict=True):
        assert words in row["error"]
        assert row["error"] in said
    assert "e.TextGrid: tier 'words' has no labelled interval" in said
    assert sorted(path.name for path in folder.glob("*.csv*")) == ["a.f0.csv", "e.f0.csv"]


def test_no_output_replaces_a_recordings_text_grid(wav, table):
    path, namesake = labelled(wav(), (0, 1, "a")), labelled(wav("take.f0.wav"), (0, 1, "mine"))
    with pytest.raises(SettingsError, match="is an input"):
        table(path, namesake, export="textgrid")
    with pytest.raises(SettingsError, match="is an input"):
        table(path, tier="1", csv=path.with_suffix(".TextGrid"))


def test_options_that_cannot_work_are_refused(wav, table):
    with pytest.raises(SettingsError, match="Add --summary"):
        run_analyze(SPEECH, Request([wav()], tier="1"))
    with pytest.raises(SettingsError, match="Give one"):
        table(wav(), tier="1", reference=config.TuneChoice(wav()))
    with pytest.raises(RunError, match=r"ends at 1\.00 s, before --time starts"):
        table(wav(), time="1-2")


@pytest.mark.parametrize(
    ("text", "times_s"),
    [("2.5-7", (2.5, 7)), ("1:05 – 1:20.5", (65, 80.5)), ("1:00:00-", (3600, np.inf)), ("0,5s to 2s", (0.5, 2))],
)
def test_times_as_people_type_them(text, times_s):
    selection = parse_selection(text, None)
    assert (selection.start_s, selection.end_s) == times_s


@pytest.mark.parametrize("text", ["", "5", "7-2", "3-3", "1:75-2:00", "a-b", "-1-2", "nan-inf"])
def test_what_is_no_stretch_is_refused(text):
    with pytest.raises(SettingsError):
        parse_selection(text, None)


def test_with_a_stretch_every_output_keeps_the_files_times(wav, table):
    path = wav(audio=np.r_[MAKE.tone(110, 2), silence(0.3), faded(MAKE.tone(220, 1)), silence(0.3), MAKE.tone(330)])
    (row,) = table(path, time="2.1-3.5", export=",".join(SUFFIXES))
    assert numbers(row, "duration_s", "longest_voiced_s") == pytest.approx([1.4, 1], abs=0.05)
    assert numbers(row, "f0_min_hz", "f0_max_hz") == pytest.approx([220, 220], rel=0.01)
    assert parse_log(path.with_suffix(".f0.csv").read_text())["time_s"] == pytest.approx(np.arange(211, 351) / 100)
    (note,) = rows_of(path.with_suffix(".notes.csv"))
    assert numbers(note, "onset_s", "offset_s") == pytest.approx([2.3, 3.3], abs=0.05)
    assert numbers(rows_of(path.with_suffix(".profile.csv"))[70], "h1_dbfs") == pytest.approx([-22], abs=0.5)
    harmonic, residual = (soundfile.read(path.with_suffix(f".{kind}.wav"))[0] for kind in ("harmonic", "residual"))
    assert harmonic + residual == pytest.approx(
        soundfile.read(path)[0][round(2.1 * RATE) : round(3.5 * RATE)], abs=1e-4
    )
    assert residual.std() < 0.3 * harmonic.std()
    assert path.with_suffix(".range.png").read_bytes()[1:4] == b"PNG"


def tiers_in_praat(path):
    grid, questions = parselmouth.read(str(path)), ("Get start time", "Get end time", "Get label")
    return {
        call(grid, "Get tier name", tier): [
            [call(grid, f"{question} of interval", tier, number + 1) for question in questions]
            for number in range(call(grid, "Get number of intervals", tier))
        ]
        for tier in (1, 2)
    }


def test_praat_opens_the_exported_text_grid_and_so_do_we(wav, table, tmp_path):
    duet = faded(MAKE.tone(220, 1.5)) + np.r_[silence(0.7), faded(MAKE.tone(277.2, 0.8))]
    path, quiet = wav(audio=np.r_[silence(0.3), duet, silence(0.3)]), wav("quiet.wav", silence(1))
    table(path, quiet, export="textgrid", chosen=config.build({}))
    voiced, notes = tiers_in_praat(path.with_suffix(".f0.TextGrid")).values()
    assert [label for *_, label in voiced] == ["", "voiced", ""]
    assert voiced[1][:2] == pytest.approx([0.3, 1.8], abs=0.05)
    assert [label for start_s, end_s, label in notes if end_s - start_s > 0.15] == ["", "A3", "A3 C#4", ""]
    for tier in voiced, notes:
        assert [0, *(end_s for _, end_s, _ in tier)] == [*(start_s for start_s, *_ in tier), 2.1]
    assert tiers_in_praat(quiet.with_suffix(".f0.TextGrid")) == {"voiced": [[0, 1, ""]], "notes": [[0, 1, ""]]}
    path.with_suffix(".f0.TextGrid").rename(path.with_suffix(".TextGrid"))
    assert [row["label"] for row in table(path, tier="voiced")] == ["voiced"]


@usually(10)
def test_a_voice_outside_the_range_gets_a_range_that_would_do(make, wav, table):
    centre_hz, narrow = make.rng.choice([90, 700]), config.build({"range": "150-500", "voices": 1})
    path = wav(audio=np.r_[talker(make, 250, make.rng.choice([0.01, 1]))[0], talker(make, centre_hz, 2)[0]])
    advised = re.search(r"outside the range.*--range (\d+-\d+)", table(path, chosen=narrow)[0]["warning"])
    assert advised
    (row,) = table(path, chosen=config.build({"range": advised[1], "voices": 1}))
    assert not row["warning"]
    assert float(row["f0_median_hz"]) == pytest.approx(centre_hz, rel=0.25)


def test_a_hiss_a_faint_whistle_hum_and_one_squeak_get_no_warning(wav, table):
    hz = np.fft.rfftfreq(RATE, 1 / RATE)
    hiss = np.fft.irfft(np.fft.rfft(MAKE.rng.standard_normal(RATE)) * (np.abs(hz - 3500) < 400))
    others = 0.3 * hiss, 0.02 * MAKE.tone(900), MAKE.tone(50), MAKE.tone(900, 0.2)
    assert not table(wav(audio=np.concatenate([*others, talker(MAKE, 150, 3)[0]])))[0]["warning"]


def test_the_warning_comes_live_and_in_the_rows_that_it_concerns(wav, table):
    path = wav(audio=np.r_[MAKE.tone(200, 0.3), talker(MAKE, 700, 1.2)[0]])
    inside, outside = table(labelled(path, (0, 0.3, "low"), (0.3, 1.5, "high")), tier="1")
    assert (inside["warning"], "outside the range" in outside["warning"]) == ("", True)
    said = run("--input", path, "--config", "speech").stderr
    assert re.search(r"Warning +A good part of the voice.*--range 60-\d+", said)


def test_a_live_run_measures_the_cpps_only_for_a_history(wav, table, tmp_path):
    path = wav(audio=MAKE.tone(150, 1.3) + MAKE.noise(1.3, 15))
    plain, kept = (run("--input", path, *more).stderr for more in ((), ("--history", tmp_path / "history.csv")))
    assert "CPPS" not in plain
    assert float(re.search(r"CPPS +(\S+)", kept)[1]) == pytest.approx(float(table(path)[0]["cpps_db"]), abs=0.2)
