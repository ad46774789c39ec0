"""What this release added: the notes table, a tune to follow, live notes, listening, `--band` and the hum's export."""

import dataclasses
import logging
import re
import socket
from functools import partial

import mido
import numpy as np
import pytest
import soundfile
from pythonosc.osc_message import OscMessage

from pmhll_live import Settings, SettingsError, Tracker, track

from ..support.command import run, wait_until
from ..support.jack import Jack, Receiver
from ..support.sounds import MAINS, RATE, Sounds, silence
from .release import SUNG, SUNG_KEYS, TAKE, TUNE, V1, columns_of, write_notes
from .test_stored_files import shapes

# How far a cell may move: less than any change of its unit, scale or meaning would.
ROOM = {"onset_s": 0.08, "offset_s": 0.08, "cents": 6, "f0_hz": 1.2, "level_dbfs": 2}
ROOM |= {"vibrato_hz": 0.5, "vibrato_cents": 10, "reference_cents": 6}


def numbers(cells):
    return np.array([float(cell or "nan") for cell in cells])


def steady_hz(log):
    """Return the median pitch of a log's last 20 rows."""
    return np.nanmedian(numbers(columns_of(log)["f0_hz"][-20:]))


def modulated():
    """Return a 4 kHz carrier that is modulated at 150 Hz, beside a tone of 220 Hz."""
    times_s = np.arange(RATE // 2) / RATE
    carrier = 0.1 * np.sin(2 * np.pi * 4000 * times_s) * (1 + np.sin(2 * np.pi * 150 * times_s))
    return carrier + Sounds(0).tone(220, 0.5, {1: 1, 2: 0.5, 3: 0.3})


def midi_notes(path):
    """Return a MIDI file's tempo in BPM, and the time in seconds, the key and the velocity of each note."""
    messages = list(mido.MidiFile(path))
    timed = zip(np.cumsum([message.time for message in messages]), messages, strict=True)
    notes = [(time_s, one.note, one.velocity) for time_s, one in timed if one.type == "note_on" and one.velocity]
    return mido.tempo2bpm(next(one.tempo for one in messages if one.type == "set_tempo")), *np.array(notes).T


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The folder with the files of `v1/` as they are written now."""
    folder = tmp_path_factory.mktemp("written")
    write_notes(partial(run, cwd=folder), folder)
    return folder


def stored_and_new(folder, name):
    written = (folder / name).read_bytes()
    assert written.endswith(b"\n")
    assert b"\r" not in written
    old, new = columns_of((V1 / name).read_text()), columns_of(written.decode())
    assert list(new)[: len(old)] == list(old)
    return old, new


@pytest.mark.parametrize("name", ["sung.notes.csv", "compared.notes.csv"])
def test_a_notes_table_reads_like_the_stored_one(folder, name):
    old, new = stored_and_new(folder, name)
    for column in old:
        if column in ("note", "reference_note"):
            assert list(new[column]) == list(old[column])
        else:
            assert shapes(new[column]) == shapes(old[column]), column
            assert numbers(new[column]) == pytest.approx(numbers(old[column]), abs=ROOM[column], nan_ok=True), column


def test_the_summary_tables_new_columns(folder, wav):
    old, new = stored_and_new(folder, "sung.summary.csv")
    assert list(new["hum_hz"]) == list(old["hum_hz"]) == ["50"]
    assert shapes(new["background_percent"]) == shapes(old["background_percent"])

    tone = Sounds(0).tone
    take = wav(audio=np.r_[0.01 * tone(140, 2), tone(220, 2)], subtype="FLOAT")
    table = columns_of(run("analyze", take, "--config", "speech", "--summary", "-").stdout)
    assert numbers(table["background_percent"]) == pytest.approx([50], abs=10)
    assert list(table["hum_hz"]) == [""]


def test_the_tempo_changes_the_midi_exports_grid_and_not_its_notes(folder, tmp_path):
    run("analyze", SUNG, "--config", "singing", "--export", "midi", "--tempo", 92.5, "--out-dir", tmp_path)
    _, old_times_s, old_keys, old_velocities = midi_notes(V1 / "sung.mid")
    for place, wanted_bpm in ((folder, 120), (tmp_path, 92.5)):
        bpm, times_s, keys, velocities = midi_notes(place / "sung.mid")
        assert bpm == pytest.approx(wanted_bpm, abs=0.01)
        assert list(keys) == list(old_keys) == SUNG_KEYS
        assert times_s == pytest.approx(old_times_s, abs=ROOM["onset_s"])
        assert velocities == pytest.approx(old_velocities, abs=3)


@pytest.mark.parametrize("tune", [TUNE, V1 / "sung.mid", SUNG], ids=lambda path: path.name)
def test_a_midi_file_a_stored_export_or_a_recording_is_a_reference(tune, tmp_path):
    done = run("analyze", SUNG, "--config", "singing", "--reference", tune, "--out-dir", tmp_path)
    assert re.search(r"Notes hit  4 of 4\b", done.stderr)


def test_a_reference_is_followed_live_and_can_be_heard(mic, wav):
    heard = mic.add_loudspeaker()
    audio, rate_hz = soundfile.read(SUNG)
    take = wav(audio=np.r_[silence(2.8, rate_hz), audio, silence(0.4, rate_hz)], rate=rate_hz)  # a count-in of 3 s
    flags = "--config", "singing", "--reference", TUNE, "--listen", "reference", "--block-ms", 80
    assert re.search(r"Notes hit  4 of 4\b", run("--input", take, *flags, env=mic.env).stderr)
    wait_until(lambda: heard().any(), "the tune")


@pytest.mark.parametrize("sound", ["input", "harmonic", "residual"])
def test_listening(sound, mic):
    heard = mic.add_loudspeaker()
    run("--input", TAKE, "--listen", sound, "--output-device", "default", "--block-ms", 80, env=mic.env)
    wait_until(lambda: heard().any(), "the sound")


def test_a_midi_port_is_listed_and_played(mic):
    with Jack(mic.env) as jack:
        listed = run("devices", env=jack.env).stdout
        assert re.search(r"^Output 0: default \(ALSA\)", listed, re.MULTILINE)
        assert re.search(r"^MIDI port \d+: midi-monitor:input", listed, re.MULTILINE)
        run("--input", TAKE, "--voices", 1, "--midi", "monitor", env=jack.env)
        played = wait_until(lambda: (got := Receiver(jack.messages())).struck and not got.down and got, "the note")
        assert {(note.channel, note.note) for note in played.struck} == {(0, 57)}
        assert any(message.is_cc(6) and message.value == 12 for message in jack.messages())  # the bend range
        run("--demo", "--duration", 0.1, "--midi", "virtual", env=jack.env)
        run("--demo", "--midi", "no such", env=jack.env, status=2)


def test_osc_has_the_notes():
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(5)
        run("--input", TAKE, "--voices", 1, "--hop-ms", 50, "--osc", f"127.0.0.1:{listener.getsockname()[1]}")
        notes = []
        while len(notes) < 2:
            message = OscMessage(listener.recv(999))
            notes += [message.params[:4]] * (message.address == "/pmhll/note")
    assert [list(map(type, note)) for note in notes] == [[float, int, int, int]] * 2
    times_s, tracks, keys, velocities = zip(*notes, strict=True)
    assert times_s == pytest.approx((0.3, 1.2), abs=0.15)
    assert tracks[0] == tracks[1] > 0
    assert keys == (57, 57)
    assert (velocities[0], velocities[1]) == (pytest.approx(95, abs=10), 0)


@pytest.mark.parametrize("command", [["analyze"], ["--input"]], ids=["analyze", "live"])
def test_a_high_band_gives_its_envelopes_pitch(command, wav):
    log = run(*command, wav(audio=modulated()), "--band", "2500-5500", "--voices", 1, "--csv", "-").stdout
    assert steady_hz(log) == pytest.approx(150, rel=0.02)


def test_a_stored_settings_file_sets_the_band_and_the_tempo(wav, tmp_path):
    run("analyze", wav(audio=modulated()), "--config", V1 / "band_and_tempo.toml", "--voices", 1, "--export", "midi")
    assert steady_hz((tmp_path / "take.f0.csv").read_text()) == pytest.approx(150, rel=0.02)
    assert midi_notes(tmp_path / "take.mid")[0] == pytest.approx(92.5, abs=0.01)


@pytest.mark.parametrize(("preset", "hz"), [("tuner", 30.9), ("tuner", 1760), ("guitar", 41.2)])
def test_a_presets_range(preset, hz, wav):
    log = run("analyze", wav(audio=Sounds(0).tone(hz)), "--config", preset, "--voices", 1, "--csv", "-").stdout
    assert steady_hz(log) == pytest.approx(hz, rel=0.02)


def test_the_dehummed_export_keeps_the_channels_and_leaves_a_clean_one_alone(wav, tmp_path):
    make = Sounds(0)
    audio = np.c_[make.tone(50, 3, MAINS), make.noise(3, 20)].astype(np.float32)
    run("analyze", wav(audio=audio, subtype="FLOAT"), "--export", "dehummed")
    cleaned, rate_hz = soundfile.read(tmp_path / "take.dehummed.wav")
    assert (cleaned.shape, rate_hz) == (audio.shape, RATE)
    assert cleaned[RATE:, 0].std() < 0.1 * audio[:, 0].std()
    assert np.array_equal(cleaned[:, 1], audio[:, 1])


@pytest.mark.parametrize(
    "line",
    [
        "take.wav",
        "analyze take.wav --band 5500-2500",
        "analyze take.wav --tempo 5",
        "analyze take.wav --config readout.toml",
        "analyze take.wav --reference tune.mid --csv tune.mid --overwrite",
        "analyze take.wav --reference missing.mid",
        "analyze take.wav --reference bad.mid",
        "--demo --listen nothing",
        "--demo --listen reference",
        "--demo --headless --output-device 0",
    ],
)
def test_wrong_usage_is_2(line, wav, tmp_path):
    wav(audio=silence(0.1))
    (tmp_path / "tune.mid").write_bytes(TUNE.read_bytes())
    (tmp_path / "bad.mid").write_text("no tune")
    (tmp_path / "readout.toml").write_text('readout = "nothing"')
    done = run(*line.split(), cwd=tmp_path, status=2)
    assert done.stderr
    assert not done.stdout


def test_an_unknown_output_device_is_2(mic):
    run("--demo", "--listen", "input", "--output-device", "no such", env=mic.env, status=2)


def test_the_band_in_python():
    assert Settings().band_hz is None
    settings = dataclasses.replace(Settings(voices=1), band_hz=[2500, 5500])
    assert settings in {Settings(voices=1, band_hz=(2500, 5500))}
    assert np.nanmedian(track(modulated(), RATE, settings)["f0_hz"][-20:]) == pytest.approx(150, rel=0.02)
    Settings(band_hz=(20, 345_600))  # the limits never narrow
    for wrong in (lambda: Settings(band_hz=(5500, 2500)), lambda: Tracker(8000, settings)):
        with pytest.raises(SettingsError):
            wrong()


def test_a_tracker_and_track_tell_of_hum_that_was_taken_out(caplog):
    make = Sounds(0)
    audio = 0.1 * make.tone(50, 4, MAINS) + np.r_[silence(1.5), make.tone(220), silence(1.5)]
    tracker = Tracker(RATE)
    assert tracker.hum_hz is None
    tracker.process(audio)
    assert tracker.hum_hz == 50
    tracker.reset()
    assert tracker.hum_hz is None
    track(audio, RATE)
    assert ("pmhll_live", logging.WARNING) in [(record.name, record.levelno) for record in caplog.records]
