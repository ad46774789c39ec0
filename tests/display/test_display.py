"""The display: in a real pseudo-terminal, and its layout frame by frame."""

import itertools
import os
import re
import signal
import subprocess
import sys

import numpy as np
import pytest

from pmhll_live.palette import TRACK_COLOURS

from ..support.command import logged_s, parse_log, wait_until
from ..support.frames import dots_of, frames_of, text_of
from ..support.sounds import EVEN, RATE, Sounds, silence
from ..support.terminal import Terminal, terminal_env

TONE = Sounds(0).tone(221, 20)
CHORD = sum(Sounds(0).tone(hz, 20) for hz in (220, 277.18, 329.63))


def row_with(terminal, text):
    return next(row for row, line in enumerate(terminal.screen.display) if text in line)


def test_a_microphones_pitch_is_shown_and_q_restores_the_terminal(mic):
    with Terminal("--range", "80-400", "--target", "200-250", env=terminal_env(mic.env)) as terminal:
        terminal.wait_for("exactly zero")
        mic.play(TONE, RATE)
        for pattern in (
            r"A3 +22[01]\.\d\d Hz +\+8¢.*HNR +\d+ dB",
            r"-2\d dBFS",
            r"latency [\d.]+ ms",
            r"in target \d+%",
        ):
            terminal.wait_for(re.compile(pattern).search)
        assert terminal.screen.buffer[row_with(terminal, "┃")][50].bg != "default"
        terminal.press("q")
        assert terminal.finish() == 0
        assert terminal.is_restored()
        assert b"Median f0  221.0 Hz (A3)" in terminal.output
        assert b"\x1b[2J" not in terminal.output  # clearing the screen is what flickers


def test_the_status_line_tells_of_look_ahead(wav):
    with Terminal("--input", str(wav(audio=TONE)), "--look-ahead") as terminal:
        for words in ("145 ms late", "A3"):
            terminal.wait_for(words)
        terminal.press("q")
        assert terminal.finish() == 0


def test_the_status_line_and_the_summary_tell_of_hum(wav):
    audio = np.r_[silence(0.5), TONE[: RATE // 2], silence(19)] + 0.05 * Sounds(0).tone(50, 20, EVEN)
    with Terminal("--input", str(wav(audio=audio))) as terminal:
        terminal.wait_for("50 Hz hum removed")
        terminal.press("q")
        assert terminal.finish() == 0
        assert b"50 Hz mains taken out" in terminal.output


def test_an_unplugged_microphone_restores_the_terminal_and_says_why(mic):
    with Terminal(env=terminal_env(mic.env)) as terminal:
        terminal.wait_for("(p99)")
        mic.unplug()
        assert terminal.finish() == 1
        assert terminal.is_restored()
        assert b"--reconnect" in terminal.output.rpartition(b"\x1b[?1049l")[2]
        assert b"alsa" not in terminal.output.lower()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_restores_the_terminal(number):
    command = ["env", "--default-signal=HUP", sys.executable, "-m", "pmhll_live"]
    with Terminal("--demo", command=command) as terminal:
        terminal.wait_for("(p99)")
        terminal.process.send_signal(number)
        assert terminal.finish() == 0
        assert terminal.is_restored()


def test_a_chord_has_a_line_and_a_colour_for_each_tone(wav):
    with Terminal("--input", wav("[bold]x\x1b[31m.wav", CHORD)) as terminal:
        text = terminal.wait_for(lambda text: all(f"● {note} " in text for note in ("A3", "C#4", "E4")))
        cells = [cell for row in terminal.screen.buffer.values() for cell in row.values()]
        colours = {cell.fg for cell in cells if cell.data == "●"}
        assert len(colours) >= 3
        assert colours <= {colour[1:] for colour in TRACK_COLOURS}
        assert "[bold]x\\x1b[31m.wav" in text


def test_keys_and_a_resize(wav, tmp_path):
    log = tmp_path / "log.csv"
    with Terminal("--input", wav(audio=TONE), "--csv", log) as terminal:
        terminal.wait_for("median 221 Hz")
        terminal.press("t")
        terminal.wait_for("-8 s")
        terminal.press(" ")
        paused, paused_s = terminal.wait_for("PAUSED").splitlines()[1:-3], logged_s(log)
        terminal.wait_for(lambda _: logged_s(log) > paused_s + 0.5)
        assert terminal.text.splitlines()[1:-3] == paused
        terminal.press(" v")
        assert "▼" in terminal.wait_for("Stabilized image")
        terminal.press("v")
        terminal.wait_for(re.compile("221 Hz +442 Hz").search)
        for width, height in ((40, 10), (250, 70)):
            terminal.resize(width, height)
            terminal.wait_for(
                lambda text: text.splitlines()[-1].startswith("q quit") and text.splitlines()[0].endswith("dBFS")
            )


def test_a_stalled_terminal_stops_neither_the_log_nor_the_exit(tmp_path):
    log = tmp_path / "log.csv"
    with Terminal("--demo", "--csv", log, size=(250, 70)) as terminal:  # nobody reads it
        wait_until(lambda: logged_s(log) > 3)
        terminal.process.terminate()
        assert terminal.process.wait(60) == 0
    assert np.diff(parse_log(log.read_text())["time_s"]).max() < 0.011


def test_a_closed_terminal_ends_the_run_with_a_whole_log(tmp_path):
    command = ["env", "--default-signal=HUP", sys.executable, "-m", "pmhll_live"]
    with Terminal("--demo", "--csv", tmp_path / "log.csv", command=command) as terminal:
        terminal.wait_for("(p99)")
        os.close(terminal.master)
        terminal.master = -1
        assert terminal.process.wait(60) == 0
    assert len(parse_log((tmp_path / "log.csv").read_text()))


@pytest.mark.parametrize(("changes", "options"), [({"LC_ALL": "C"}, []), ({"TERM": "linux"}, []), ({}, ["--ascii"])])
def test_ascii_where_there_is_no_braille(changes, options):
    with Terminal("--demo", "--target", "200-250", *options, env=terminal_env(**changes)) as terminal:
        terminal.wait_for("* A3")
        terminal.press("v")
        terminal.wait_for("Stabilized image")
        terminal.press("v")
        terminal.wait_for("H10")
        assert terminal.output.isascii()
        assert b"?" not in terminal.text.encode()


def test_a_light_terminal_gets_a_pale_band_and_ctrl_l_mends_the_screen():
    def band(_):
        return "┃" in terminal.text and terminal.screen.buffer[row_with(terminal, "┃")][11].bg

    with Terminal("--demo", "--target", "200-250") as terminal:
        terminal.wait_for(lambda text: band(text) == "005f5f")
        assert b"\x1b]11;?" in terminal.output
        terminal.press("\x1b]11;rgb:ffff/ffff/ffff\x1b\\")
        terminal.wait_for(lambda text: band(text) == "d7ffff")
        terminal.screen.reset()
        terminal.press("\f")
        terminal.wait_for("q quit")


def test_no_color():
    with Terminal("--demo", env=terminal_env(NO_COLOR="1")) as terminal:
        terminal.wait_for("● A3")
        assert {cell.fg for row in terminal.screen.buffer.values() for cell in row.values()} == {"default"}


def test_no_unix_only_module_is_needed_to_import():
    blocked = "import sys; sys.modules.update(dict.fromkeys(['termios', 'tty', 'fcntl', 'pty', 'resource']))"
    modules = ["cli.app", "cli.live", "cli.analyze", "display.screen", "pipeline.live", "pipeline.offline"]
    imports = "; ".join(f"import pmhll_live.{name}" for name in modules)
    assert subprocess.run([sys.executable, "-c", f"{blocked}; {imports}"], check=False).returncode == 0


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"voices": 6, "range": "20-4000", "target": "200-250"},
        {"voices": 1, "hop_ms": 0.2},
        {"start": "220", "hop_ms": 100},
    ],
    ids=str,
)
def test_every_size_shows_the_note_the_latency_and_the_keys(values):
    *_, (view, _) = frames_of(TONE[: RATE // 2], **values)
    for width, height, _ in itertools.product(
        (40, 41, 59, 60, 72, 80, 96, 250), (10, 11, 15, 16, 19, 23, 24, 70), range(3)
    ):
        view.press("v")
        lines = text_of(view.render(width, height))
        assert any(re.search(r"A3 +22[01]\.\d+ Hz", line) for line in lines)
        assert lines[0].endswith("dBFS")
        assert "latency" in lines[-2]
        assert re.match("q quit.*pause.*span.*view.*reset", lines[-1])
    assert "40x10" in text_of(view.render(39, 3))[0]


def test_a_fast_glide_is_one_unbroken_trace():
    *_, (_, canvas) = frames_of(Sounds(0).tone(np.geomspace(110, 440, RATE // 2)), size=(100, 40), voices=1)
    trace = dots_of(canvas)[:28]
    for used in (np.flatnonzero(trace.any(axis=0)), np.flatnonzero(trace.any(axis=1))):
        assert len(used) > 7
        assert np.all(np.diff(used) == 1)


def test_the_axis_glides_in_on_the_voice_and_then_holds_still():
    vibrato = Sounds(0).tone(220 * 2 ** (np.sin(2 * np.pi * 5.5 * np.arange(6 * RATE) / RATE) / 24))
    frames = [((view._scene.zoom.low, view._scene.zoom.high), text_of(canvas)) for view, canvas in frames_of(vibrato)]
    edges = np.array([edge for edge, _ in frames])
    assert edges[-1].tolist() == [49.5, 64.5]  # fifteen rows, at twelve to the octave
    assert np.abs(np.diff(edges, axis=0)).max() < 3
    assert np.ptp(edges[-100:], axis=0).max() == 0
    readings = [int(re.search(r"● A3 .* ([+-]\d+)¢", lines[2])[1]) for _, lines in frames[50:]]
    assert max(map(abs, readings)) <= 5  # the tuner shows the vibrato's centre


def test_reset_forgets_the_statistics():
    for index, (view, canvas) in enumerate(frames_of(np.r_[TONE[:RATE], silence(0.2), Sounds(0).tone(330, 0.6)])):
        if index == 55:
            assert "median 221 Hz" in text_of(canvas)[-3]
            view.press("r")
    assert "median 330 Hz" in text_of(canvas)[-3]


def test_colours_stand_out_on_black_and_on_white():
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in TRACK_COLOURS]) / 255
    luminance = np.where(channels < 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4) @ (
        0.2126,
        0.7152,
        0.0722,
    )
    assert np.all((luminance + 0.05) / 0.05 > 4)
    assert np.all(1.05 / (luminance + 0.05) > 2.7)
