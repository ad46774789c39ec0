"""`analyze`, from the command line."""

import os
import resource
import signal
import struct
import subprocess
import sys

import av
import numpy as np
import pytest

from pmhll_live import Settings, track

from ..support.command import COMMAND, finish, parse_log, run, running, wait_until
from ..support.sounds import EVEN, RATE, Sounds, during, share_right, silence
from ..support.terminal import Terminal

TONE = Sounds(0).tone(220, 3)


def log_of(path, *options, **keywords):
    return parse_log(run("analyze", path, "--csv", "-", *options, **keywords).stdout)


def test_the_summary_says_when_hum_was_taken_out(wav):
    make = Sounds(0)
    path = wav(audio=np.r_[silence(0.5), make.tone(170), silence(1)] + 0.05 * make.tone(60, 2.5, EVEN), subtype="FLOAT")
    for options, said in ([], True), (["--hum", "60"], True), (["--hum", "off"], False):
        done = run("analyze", path, "--csv", "-", *options)
        assert ("60 Hz mains taken out" in done.stderr) == said
        assert not said or share_right(during(parse_log(done.stdout), 1.7)) == 1


def encode(path, codec, with_video=False, **options):
    with av.open(str(path), "w", options=options) as container:
        streams = {
            container.add_stream(codec, rate=RATE, layout="mono"): av.AudioFrame.from_ndarray(
                TONE[None].astype("f"), "flt", "mono"
            )
        }
        next(iter(streams.values())).sample_rate = RATE
        if with_video:
            video = container.add_stream("mpeg4", rate=1, width=16, height=16)
            streams[video] = av.VideoFrame(16, 16, "yuv420p")
        for stream, frame in streams.items():
            frame.pts = 0
            container.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def test_the_log_is_the_librarys_frames_in_the_fixed_format(wav):
    audio = np.r_[silence(0.1), Sounds(0).tone(230, 0.5)].astype(np.float32)
    path = wav(audio=audio, subtype="FLOAT")
    done = run("analyze", path, "--a4", 442)
    text = path.with_suffix(".f0.csv").read_bytes().decode()
    lines = text.split("\n")
    assert lines[:2] == ["time_s,track,f0_hz,hnr_db,snr_db,confidence,level_dbfs,cents,note", "0.010,,,,,,-120.0,,"]
    assert lines[-2].startswith("0.600,1,")
    assert lines[-2].endswith(",A#3")
    logged, frames = parse_log(text), track(audio, RATE, Settings(a4_hz=442))
    assert logged["cents"][-1] == pytest.approx(-30.9, abs=0.3)
    for name, step in {"time_s": 0, "f0_hz": 1e-3, "hnr_db": 0.1, "snr_db": 0.1, "level_dbfs": 0.1}.items():
        np.testing.assert_allclose(logged[name], frames[name], atol=step / 2 + 1e-9)
    assert done.stdout == ""
    assert all(
        words in done.stderr for words in ("0.60 s, voiced 8", "230.0 Hz (A#3)", "Median HNR", "Lost audio none")
    )


def test_raw_rows_hold_every_loop(wav):
    text = run(
        "analyze", wav(), "--csv", "-", "--raw", "--config", "paper", "--start", "215,112", "--hop-ms", 0.2
    ).stdout
    assert text.startswith("time_s,loop,fc_hz,hnr_db,strobe\n0.0002,1,")
    first, second = parse_log(text).reshape(5000, 2).T
    assert (first["fc_hz"][500:].mean(), second["fc_hz"][500:].mean()) == pytest.approx((220, 110), abs=0.5)
    assert (first["strobe"].sum(), second["strobe"].sum()) == pytest.approx((220, 110), abs=1)


@pytest.mark.parametrize(
    "kind", ["WAV/PCM_U8", "WAVEX/PCM_24", "RF64/PCM_32", "FLAC/PCM_24", "OGG/VORBIS", "MP3/MPEG_LAYER_III"]
)
def test_a_format_whole_and_cut_short(wav, kind):
    container, subtype = kind.split("/")
    audio = Sounds(0).tone(220, 20) + Sounds(0).noise(20, 30)
    path = wav(f"Prise n°1 [é].{container}", audio, format=container, subtype=subtype)
    whole = run("analyze", path, "--csv", "-")
    assert share_right(during(parse_log(whole.stdout), 0.2, 19.9), 220) == 1
    assert "Warning" not in whole.stderr

    os.truncate(path, path.stat().st_size * 6 // 10)
    cut = run("analyze", path, "--csv", "-")
    assert cut.stderr.count("cut short") == 1
    assert 9 < parse_log(cut.stdout)["time_s"][-1] < 12.1
    assert whole.stdout.startswith(cut.stdout)


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("memo.m4a", "aac", {}),
        ("film.mp4", "aac", {"with_video": True}),
        ("call.webm", "libopus", {}),
        ("untagged.mp3", "libmp3lame", {"write_xing": "0"}),
    ],
)
def test_what_phones_save(tmp_path, name, codec, options):
    done = run("analyze", encode(tmp_path / name, codec, **options), "--csv", "-")
    rows = parse_log(done.stdout)
    assert rows["time_s"][-1] == pytest.approx(3, abs=0.15)
    assert share_right(during(rows, 0.3, 2.9), 220) > 0.97
    assert "Warning" not in done.stderr


def test_a_memo_cut_short_gives_its_rows_and_a_warning(tmp_path):
    path = encode(tmp_path / "memo.m4a", "aac", movflags="faststart")
    os.truncate(path, path.stat().st_size * 7 // 10)
    done = run("analyze", path, "--csv", "-")
    assert "cut short" in done.stderr
    assert share_right(during(parse_log(done.stdout), 0.3, 1.5), 220) > 0.97


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF])
def test_a_wav_whose_sizes_were_never_filled_in(wav, size):
    path = wav()
    data = bytearray(path.read_bytes())
    data[4:8] = data[40:44] = struct.pack("<I", size)
    path.write_bytes(data)
    assert len(log_of(path)) == 100


def test_a_name_is_a_local_path_and_a_playlist_opens_nothing(tmp_path):
    encode(tmp_path / "memo.m4a", "aac").rename(tmp_path / "concat:memo.m4a")
    assert len(log_of("concat:memo.m4a", cwd=tmp_path)) > 290
    encode(tmp_path / "other.m4a", "aac")
    (tmp_path / "list.m4a").write_text("ffconcat version 1.0\nfile other.m4a\n")
    assert "no audio" in run("analyze", "list.m4a", cwd=tmp_path, status=1).stderr


@pytest.mark.parametrize(("offset", "value"), [(24, struct.pack("<I", 2**31 - 1)), (24, b"\7\0\0\0"), (22, b"\xe8\3")])
def test_an_absurd_header_is_refused(wav, offset, value):
    path = wav()
    data = bytearray(path.read_bytes())
    data[offset : offset + len(value)] = value
    path.write_bytes(data)
    assert path.name in run("analyze", path, status=1).stderr
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--range", "500-4000"], "range 500-3600"),
        (["--channel", 2], "no channel 2"),
        (["--export", "mid"], "pitchtier,midi"),
        (["--jobs", 0], "1 to 256"),
        (["--voices", "many"], "--voices"),
    ],
)
def test_wrong_settings_exit_with_2_and_write_nothing(wav, options, words):
    path = wav(rate=8000)
    assert words in run("analyze", path, *options, status=2).stderr
    assert list(path.parent.iterdir()) == [path]


def test_flags_before_the_command_are_not_ignored(wav):
    assert "after the command" in run("--range", "80-400", "analyze", wav(), status=2).stderr


def test_bad_samples_give_one_warning(wav):
    audio = TONE.copy()
    audio[[3000, 4000, 40_000]] = np.nan, np.inf, 1e38
    done = run("analyze", wav(audio=audio, subtype="FLOAT"), "--csv", "-", "--export", "png")
    assert done.stderr.count("Warning") == 1
    assert share_right(during(parse_log(done.stdout), 0.5, 2.4), 220) == 1


def test_nothing_is_overwritten_unasked_and_an_input_never(wav, tmp_path):
    first, second, log = wav("a.wav"), wav("b.wav"), tmp_path / "b.f0.csv"
    log.write_text("precious")
    assert "--overwrite" in run("analyze", first, second, status=2).stderr
    assert not (tmp_path / "a.f0.csv").exists()
    assert log.read_text() == "precious"
    run("analyze", first, second, "--overwrite")
    assert len(parse_log(log.read_text())) == 100
    os.link(first, tmp_path / "alias.csv")
    assert "is an input" in run("analyze", first, "--csv", tmp_path / "alias.csv", "--overwrite", status=2).stderr


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_folder_with_a_bad_file_and_namesakes(wav, tmp_path, jobs):
    pitches = {"in/a.wav": 110, "in/x.wav": 150, "in/x.flac": 200, "in/deep/a.wav": 250, "other/a.wav": 300}
    for name, hz in pitches.items():
        wav(name, Sounds(0).tone(hz))
    (tmp_path / "in/[red]bad\x1b[2J.wav").write_text("no sound")
    (tmp_path / "in/notes.txt").write_text("not a recording")
    errors = run("analyze", "in", "other/a.wav", "--out-dir", "out", "--jobs", jobs, cwd=tmp_path, status=1).stderr
    assert "[red]bad\\x1b[2J.wav holds no audio" in errors
    assert "1 of 6" in errors
    logs = {str(path.relative_to(tmp_path / "out")): path for path in (tmp_path / "out").rglob("*.*")}
    found = {name[:-7]: round(np.nanmedian(parse_log(path.read_text())["f0_hz"])) for name, path in logs.items()}
    assert found == {"in_a": 110, "x.wav": 150, "x.flac": 200, "deep/a": 250, "other_a": 300}


def test_a_name_that_is_not_utf_8(wav):
    path = wav(os.fsdecode(b"caf\xe9.wav"), format="WAV")
    assert "caf\\udce9.wav" in run("analyze", path).stderr
    assert path.with_suffix(".f0.csv").exists()


def test_a_terminal_gets_a_progress_bar(wav):
    with Terminal("analyze", wav("a.wav"), wav("b.wav")) as terminal:
        assert terminal.finish() == 0
        assert b"Analysing 2 recordings" in terminal.output
        assert terminal.text.count("Median f0") == 2


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_24", "FLOAT"])
def test_a_piped_wav_gives_the_files_rows(wav, subtype):
    path = wav(audio=np.c_[TONE, TONE], subtype=subtype, format="WAVEX")
    assert run("analyze", "-", input=path.read_bytes()).stdout.decode() == run("analyze", path, "--csv", "-").stdout


def test_a_pipe_is_answered_as_it_arrives_and_ctrl_c_ends_it_well(wav):
    data = bytearray(wav().read_bytes())
    data[40:44] = struct.pack("<I", 0x80000000)  # as arecord writes it
    with running("analyze", "-", stdin=subprocess.PIPE) as process:
        process.stdin.write(data[: 44 + 3201])
        process.stdin.flush()
        assert [process.stdout.readline() for _ in range(11)][-1].startswith(b"0.100,1,220.0")
        process.send_signal(signal.SIGINT)
        process.wait(60)
        assert "Median f0" in finish(process)


def test_a_pipe_of_something_else_is_refused():
    assert b"no PCM or float WAV" in run("analyze", "-", input=b"OggS" * 100, status=1).stderr


def test_a_closed_pipe_ends_quietly(wav):
    with running("analyze", wav(audio=np.tile(TONE, 20)), "--csv", "-") as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.wait(60) == 0
        assert process.stderr.read() == b""


def test_a_full_disk_or_a_missing_folder_is_reported_and_leaves_nothing(wav, tmp_path):
    path = wav()
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))  # noqa: E731
    assert "Cannot write" in run("analyze", path, preexec_fn=limit, status=1).stderr
    assert "No space left" in run("analyze", path, "--csv", "/dev/full", status=1).stderr
    assert "No such file" in run("analyze", path, "--csv", tmp_path / "nowhere/log.csv", status=1).stderr
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_stopped_analysis_leaves_no_half_file(wav, tmp_path, jobs):
    path = wav(audio=np.tile(TONE, 200))
    with running("analyze", path, "--hop-ms", 0.2, "--jobs", jobs) as process:
        wait_until(lambda: list(tmp_path.glob("*.part")))
        process.terminate()
        assert "Stopped" in finish(process)
    assert list(tmp_path.iterdir()) == [path]


def test_a_long_file_keeps_exact_time(wav):
    burst = np.r_[silence(0.5, 44_100), Sounds(0).tone(200, 0.5, rate=44_100)]
    rows = log_of(wav(audio=np.r_[burst, silence(298, 44_100), burst], rate=44_100))
    assert np.array_equal(np.unique(rows["time_s"]), np.arange(1, 30_001) / 100)
    onsets_s = [during(rows[rows["f0_hz"] > 0], start_s)["time_s"][0] - start_s for start_s in (0, 299)]
    assert onsets_s[0] == pytest.approx(onsets_s[1], abs=0.011)


def test_help_and_analyze_need_no_portaudio_and_live_says_how_to_get_it(wav):
    hide = (
        "import ctypes.util as u; find = u.find_library; u.find_library = lambda n: None if 'audio' in n else find(n)"
    )
    command = [sys.executable, "-c", f"{hide}; from pmhll_live.cli import main; main()"]
    for arguments in (["--help"], ["analyze", wav()]):
        with running(*arguments, command=command) as process:
            finish(process)
    for arguments in ([], ["devices"]):
        with running(*arguments, command=command) as process:
            assert finish(process, 1).count("libportaudio2") == 1


def test_help_is_grouped_and_has_examples():
    text = subprocess.run([*COMMAND, "--help"], capture_output=True, text=True, check=True).stdout
    assert all(words in text for words in ("Tracking", "Input", "Output", "Examples", "--range"))


@pytest.mark.parametrize("command", [[], ["analyze"], ["devices"], ["paper"]])
def test_help_names_no_python_type(command):
    text = run(*command, "-h").stdout
    assert "Show this message" in text
    assert "<" not in text


def test_look_ahead_logs_the_same_hops_from_a_flag_or_a_settings_file(wav, tmp_path):
    (tmp_path / "mine.toml").write_text("look_ahead = true")
    path = wav(audio=np.r_[np.zeros(RATE // 2), Sounds(0).tone(220, 0.5)])
    causal, flagged, filed = (
        [line.split(",") for line in run("analyze", path, "--csv", "-", *options).stdout.splitlines()]
        for options in ((), ("--look-ahead",), ("--config", tmp_path / "mine.toml"))
    )
    assert flagged == filed != causal
    assert [row[0] for row in flagged] == [row[0] for row in causal]
    assert flagged[0] == causal[0]
