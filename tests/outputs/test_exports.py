"""Each export is read back by the program that it is for."""

import errno

import mido
import mir_eval
import numpy as np
import parselmouth
import pytest
import soundfile
from matplotlib.image import imread
from parselmouth.praat import call

from pmhll_live import track
from pmhll_live.analysis.voice.cycles import Perturbation
from pmhll_live.config import build
from pmhll_live.errors import RunError
from pmhll_live.outputs import recorder
from pmhll_live.outputs.picture import PictureWriter, traces
from pmhll_live.outputs.summary import Summary
from pmhll_live.pipeline.jobs import plan
from pmhll_live.pipeline.offline import analyze
from pmhll_live.tracking.frames import ROW

from ..support.command import run
from ..support.sounds import RATE, Sounds, cents, silence

EVERYTHING = "pitchtier,midi,mirex,png"


def glide_hz(time_s):
    return 150 * 2**time_s


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """A glide of an octave in the first second, then a major third from 1.5 to 2.5 s."""
    make, folder = Sounds(0), tmp_path_factory.mktemp("exports")
    audio = np.r_[
        make.tone(glide_hz(np.arange(RATE) / RATE)), silence(0.5), make.tone(220) + make.tone(277.2) / 2, silence(0.5)
    ]
    soundfile.write(folder / "$a_{b$.wav", audio + make.noise(3, 40), RATE)
    run("analyze", folder / "$a_{b$.wav", "--export", EVERYTHING)
    return lambda suffix: str(folder / f"$a_{{b${suffix}")


def test_praat_reads_the_leading_voice_in_time_with_the_audio(exported):
    tier = parselmouth.read(exported(".PitchTier"))
    assert (call(tier, "Get start time"), call(tier, "Get end time")) == (0, 3)
    errors = [cents(call(tier, "Get value at time", time_s), glide_hz(time_s)) for time_s in np.arange(0.2, 0.9, 0.01)]
    assert abs(np.mean(errors)) < 3  # 10 ms of delay would be 12 cents
    assert call(tier, "Get value at time", 2) == pytest.approx(220, abs=1)


def test_mir_eval_reads_all_voices(exported):
    time_s, pitches = mir_eval.io.load_ragged_time_series(exported(".f0.txt"))
    np.testing.assert_allclose(time_s, np.arange(300) / 100)
    assert pitches[50] == pytest.approx([glide_hz(0.5)], rel=0.003)
    assert len(pitches[125]) == 0
    assert pitches[200] == pytest.approx([220, 277.2], abs=1)


def test_mido_reads_the_notes_of_all_voices(exported):
    now_s, events = 0, {}
    for message in mido.MidiFile(exported(".mid")):
        now_s += message.time
        if not message.is_meta and now_s > 1.3:
            events.setdefault(message.note, []).append(now_s)
    assert events == {57: pytest.approx([1.5, 2.5], abs=0.06), 61: pytest.approx([1.5, 2.5], abs=0.06)}


def test_the_picture_shows_two_colours_of_track(exported):
    pixels = np.round(255 * imread(exported(".f0.png"))[..., :3]).reshape(-1, 3)
    for colour in ((0x00, 0x87, 0xFF), (0xD7, 0x87, 0x00)):
        assert np.all(pixels == colour, axis=1).sum() > 300


@pytest.mark.parametrize("seconds", [0.001, 0.3])
def test_silence_exports_empty_files_that_open(wav, tmp_path, seconds):
    run("analyze", wav(audio=silence(seconds)), "--export", EVERYTHING)
    assert call(parselmouth.read(str(tmp_path / "take.PitchTier")), "Get number of points") == 0
    assert all(message.is_meta for message in mido.MidiFile(tmp_path / "take.mid"))
    assert imread(tmp_path / "take.f0.png").ndim == 3


def test_the_summary_counts_the_leading_voice():
    rows = np.zeros(201, ROW)
    rows["time_s"] = np.r_[1:201, 200] / 100
    rows["track"][99:], rows["f0_hz"][99:], rows["hnr_db"][99:] = 1, [*range(100, 201), 900], 12.3
    rows["snr_db"][99:] = 8.4
    summary = Summary(build({"target": "175.5-400"}))
    summary.add(rows[:150])
    summary.add(rows[150:])
    assert summary.lines(2, 0.25, Perturbation(0.456, 3.21, 140)) == [
        "  Duration   2.00 s, voiced 50%",
        "  Median f0  150.0 Hz (D3); 5th to 95th percentile 105.0 Hz (G#2) to 195.0 Hz (G3)",
        "  Held f0    lowest 102.0 Hz (G#2), highest 198.0 Hz (G3)",
        "  Longest    1.01 s of unbroken sound",
        "  Median SNR 8.4 dB (voice against noise: compare this with Praat's HNR)",
        "  Median HNR 12.3 dB (harmonics against noise, by the loop: not Praat's figure)",
        "  Jitter     0.46% (local, over 140 periods)",
        "  Shimmer    3.21% (local)",
        "  In target  25% of voiced time within 176-400 Hz",
        "  Lost audio 0.25 s",
    ]


@pytest.mark.parametrize(("largest", "container"), [(recorder.LARGEST_RIFF, "WAV"), (500, "RF64")])
def test_a_recording_is_valid_unclosed_with_silence_for_a_gap(tmp_path, monkeypatch, largest, container):
    monkeypatch.setattr(recorder, "LARGEST_RIFF", largest)
    path, block = tmp_path / "take.wav", np.random.default_rng(0).standard_normal((50, 2), np.float32)
    writer = recorder.Recorder(path, 8000, 2)
    writer.write(block, 0)
    writer.write(block, 80)
    assert soundfile.info(path).format == container
    assert np.array_equal(soundfile.read(path, dtype="float32")[0], np.r_[block, np.zeros((30, 2)), block])
    writer.close()


def test_exports_hear_the_analysed_channel_and_every_row(wav, tmp_path, monkeypatch):
    heard, tone = [], Sounds(0).tone(220, seconds=9).astype(np.float32)
    monkeypatch.setattr(
        PictureWriter, "add", lambda _, tracked: heard.append((tracked.mono.copy(), tracked.rows.copy()))
    )
    path = wav(audio=np.c_[0 * tone, tone], subtype="FLOAT")
    analyze(plan([path], None, None, ["png"])[0], build({"channel": 2}))
    mono, rows = map(np.concatenate, zip(*heard, strict=True))
    assert np.array_equal(mono, tone)
    assert rows.tobytes() == track(tone, RATE).tobytes()


def test_one_failed_export_leaves_none_of_the_files(wav, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(PictureWriter, "finish", full_disk)
    with pytest.raises(RunError, match=r"take\.f0\.png: No space"):
        analyze(plan([wav()], None, None, ["pitchtier", "png", "mirex"])[0], build({}))
    assert [path.name for path in tmp_path.iterdir()] == ["take.wav"]


def test_the_picture_gives_one_singer_one_colour(wav, tmp_path):
    make, config = Sounds(0), build({"voices": 1})
    phrase = np.r_[make.tone(220, 0.4), make.tone(330, 0.4), silence(0.3), make.tone(262, 0.4), make.tone(196, 0.4)]
    assert track(phrase, RATE, config.settings)["track"].max() >= 4
    analyze(plan([wav(audio=phrase)], None, None, ["png"])[0], config)
    pixels = np.round(255 * imread(tmp_path / "take.f0.png")[..., :3]).reshape(-1, 3)
    assert np.all(pixels == (0x00, 0x87, 0xFF), axis=1).sum() > 2000
    assert not np.all(pixels == (0xD7, 0x87, 0x00), axis=1).any()


def test_the_pictures_traces_stay_few_and_span_the_recording(monkeypatch):
    monkeypatch.setattr(traces, "MOST_POINTS", 100)
    rows, kept = np.zeros(10_000, ROW), traces.Traces(build({}).settings)
    rows["time_s"], rows["track"], rows["f0_hz"] = np.arange(10_000) / 100, 1 + np.arange(10_000) // 2500, 220
    for block in np.array_split(rows, 7):
        kept.add(block)
    times_s = kept.line(0)[:, traces.TIME_S]
    assert np.isnan(times_s).sum() == 4
    assert 50 < len(times_s) < 110
    assert np.diff([0, *times_s[np.isfinite(times_s)], 100]).max() < 2
