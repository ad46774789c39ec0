"""What a singer needs to practise: verdicts, a look back, a tune to follow, and a needle to trust."""

import collections
import importlib
import re
import sys
import types

import numpy as np
import pytest

from pmhll_live import Settings, track
from pmhll_live.analysis.outside import Outside
from pmhll_live.config import build
from pmhll_live.display import screen
from pmhll_live.display.changes import Changes
from pmhll_live.display.history import KEPT_S
from pmhll_live.display.inks import styles
from pmhll_live.display.keyboard import DOWN, LEFT, RIGHT, UP
from pmhll_live.display.past import PastSound
from pmhll_live.display.view import View
from pmhll_live.display.zoom import SCALES
from pmhll_live.music import notes
from pmhll_live.practice.tune import Tune, TuneNote
from pmhll_live.tracking.frames import ROW

from ..support.command import logged_s, run
from ..support.frames import dots_of, frames_of, last_frame, text_of
from ..support.people import hz_of, talker
from ..support.sounds import RATE, SINE, Sounds, silence
from ..support.terminal import Terminal, terminal_env
from ..support.tunes import SCALE, sung

MAKE = Sounds(0)
OFF = np.array([0, 0, -15, 0, -30, 0, 40, 0])


def marks_of(lines):
    plot = [line[10:] for line in lines if line[9:10] in "┤│"]
    return {name: int(cents) for line in plot for name, cents in re.findall(r"([A-G]#?\d) ([+-]?\d+)¢", line)}


@pytest.mark.parametrize("size", [(80, 24), (120, 40)])
@pytest.mark.parametrize("legato", [False, True])
def test_each_finished_note_is_marked(size, legato):
    keys = SCALE + OFF / 100
    audio = MAKE.tone(hz_of(np.repeat(keys, int(0.9 * RATE)))) if legato else sung(MAKE, keys)
    marks = marks_of(text_of(last_frame(audio, size=size, keys="t", voices=1)))
    assert [marks.get(notes.name_of(key)) for key in SCALE[:-1]] == pytest.approx(OFF[:-1], abs=4)


def test_the_needle_and_its_figure_are_one_value():
    for _, canvas in frames_of(sung(MAKE, SCALE + OFF / 100, 0.4), size=(160, 30), voices=1):
        if found := re.search(r"([+-]\d+)¢ *├(.*)┤", text_of(canvas)[3]):
            reach = len(found[2]) // 2 + 1
            needle = re.search("[◆▲]", found[2]).start() + 1 - reach
            assert abs(needle * 50 / reach - int(found[1])) <= 1


@pytest.mark.parametrize("size", [(80, 24), (60, 12)])
@pytest.mark.parametrize("cents", [-7, -1, 2, 3])
def test_the_tuners_needle_shows_each_cent(size, cents):
    lines = text_of(last_frame(MAKE.tone(hz_of(45 + cents / 100), 0.6), size=size, voices=1, readout="cents"))
    scale = next(found[0] for line in lines[:5] if (found := re.search("├.*┤", line)))
    assert re.search("[◆▲]", scale).start() - len(scale) // 2 == cents


def test_speech_is_shown_in_hz_with_its_share_in_the_target():
    text = "\n".join(
        text_of(last_frame(talker(MAKE, 190, 2)[0], size=(80, 24), voices=1, readout="hz", target="165-220"))
    )
    assert text.count("in target") == 2
    assert "¢" not in text


def test_intervals_are_named_from_the_lowest_voice():
    canvas = last_frame(sum(MAKE.tone(220 * ratio) for ratio in (1, 1.25, 2 ** (7.08 / 12))), size=(80, 24))
    assert re.match(r"from A3: major 3rd -1[2-6]¢ · 5th \+([6-9]|10)¢", text_of(canvas)[1])
    assert [notes.interval(step) for step in (11.9, 16, 24.02)] == [
        "octave -10¢",
        "octave + major 3rd +0¢",
        "2 octaves +2¢",
    ]


def test_lines_lie_on_notes_that_people_sing_or_on_all():
    for scale in SCALES:
        assert len(scale.labelled) == 12 if scale.rows >= 24 else set(scale.labelled) <= {0, 2, 4, 5, 7, 9, 11}
        rows = np.array([scale.height(60 + note) * scale.rows / 12 for note in scale.labelled])
        assert rows == pytest.approx(rows.round())


@pytest.mark.slow
def test_a_paused_view_goes_back_five_minutes_zooms_and_plays_what_it_shows():
    view = View(build({"voices": 1}), "", 1000, ascii_only=False)
    for second in range(2 * KEPT_S + 30):
        rows = np.zeros(100, ROW)
        rows["time_s"], rows["track"] = second + np.arange(1, 101) / 100, 1 + second
        rows["f0_hz"], rows["snr_db"] = hz_of(45 + second // 60 * 2 + 0.2), 30
        view.add(rows, np.full(1000, second / 1024, np.float32), 1000 * second, None)
        view.render(40, 10)
    for key in " " + LEFT * 245 + RIGHT:
        view.press(key)
    lines = text_of(view.render(100, 30))
    assert (marks_of(lines), any("┬ 7:21" in line for line in lines)) == ({"B3": 20}, True)

    def labels_after(keys):
        for key in keys:
            view.press(key)
            lines = text_of(view.render(100, 30))
        return [line[:3].strip() for line in lines if re.match(r"[A-G]#?\d", line)]

    assert labels_after(UP * 30) == ["B3"]
    widest = labels_after(DOWN * 30)
    assert {"C2", "C6"} <= set(widest)
    assert {label[-1] for label in widest} <= set("123456")  # the range, and no pitches far beyond it
    assert labels_after(UP) != widest
    view.press("\n")
    sound, rate_hz, start_s = view.to_play[-1]
    assert (start_s, (1024 * sound[500::rate_hz]).tolist()) == (440, [440, 441, 442, 443, 444])
    assert len(view._scene.sound._pieces) <= KEPT_S + 2


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_past_sound_keeps_its_times_through_a_gap(rate):
    past, tone = PastSound(rate, 60), MAKE.tone(200, 6, SINE, rate).astype(np.float32)
    for start in (*range(0, 2 * rate, 1000), *range(3 * rate, 6 * rate - 1000, 1000)):
        past.add(tone[start : start + 1000], start)
    heard, expected = past.frozen().between(0.5, 5.5), tone[rate // 2 :: rate // past.rate_hz]
    for seconds, gain in ((0, 1), (1.7, 0), (3, 1)):
        stretch = slice(round(seconds * past.rate_hz), round((seconds + 0.7 + 0.5 * gain) * past.rate_hz))
        assert np.abs(heard[stretch] - gain * expected[stretch]).max() < 0.005


def test_a_paused_recording_stays_and_is_played_with_a_cursor(mic, wav, tmp_path):
    heard, log = mic.add_loudspeaker(), tmp_path / "log.csv"
    options = "--input", wav(audio=sung(MAKE, [60, 62, 64, 65, 67])), "--csv", log, "--config", "singing"
    with Terminal(*options, env=terminal_env(mic.env)) as terminal:
        terminal.wait_for("C4 ")
        terminal.wait_for(lambda _: logged_s(log) > 1.5)
        terminal.press(" ")
        terminal.wait_for("The recording has ended")
        assert (logged_s(log), heard().any()) == (4.5, False)
        terminal.press("\r")
        cursors = set()
        terminal.wait_for(lambda text: cursors.add(text.splitlines()[10].rfind("│")) or len(cursors) > 3)
        terminal.wait_for(lambda _: np.abs(heard()).max() > 0.1)
        terminal.press("q")
        assert terminal.finish() == 0


def test_the_tune_comes_towards_now_in_the_singers_octave():
    tune = Tune("tune", [TuneNote(3 + n, 4 + n, key) for n, key in enumerate([72, 76, 79])])
    audio, fronts = np.r_[silence(3), MAKE.tone(hz_of(48), 1), MAKE.tone(hz_of(52), 0.8)], []
    for _, canvas in frames_of(audio, voices=1, tune=tune):
        lines = text_of(canvas)
        fronts.append(min((line.find("━") for line in lines if "━" in line), default=100))
    assert fronts[40] > fronts[100] > fronts[140] > next(line.index("┴ now") for line in lines if "┴ now" in line)
    rows = {line[:2]: row for row, line in enumerate(lines)}
    assert dots_of(canvas)[rows["E3"]].sum() > 8
    assert "━" * 10 in lines[rows["G3"]]


def test_what_was_sung_before_a_round_does_not_choose_its_octave():
    """The warm-up asks for her highest note, and then begins at her lowest."""
    for frame, (view, _) in enumerate(frames_of(np.r_[MAKE.tone(hz_of(72), 2), silence(1.5)], voices=1)):
        if frame == 110:
            view._scene.begin(Tune("scale", [TuneNote(5, 6, 55)]), 2.2)
    assert view._scene.tune.keys_between(5, 6) == [55]


@pytest.mark.parametrize(("hz", "timbre"), [(1400, SINE), (2900, SINE), (41, {1: 1, 2: 0.7, 3: 0.5})])
def test_a_pitch_outside_the_range_gets_a_range_that_would_do(hz, timbre):
    audio = MAKE.tone(hz, 2, timbre) + MAKE.noise(2, 30)
    low, high = map(int, re.search(r"--range (\d+)-(\d+)", advice_for(audio)).groups())
    assert np.nanmedian(track(audio, RATE, Settings(fmin_hz=low, fmax_hz=high))["f0_hz"]) == pytest.approx(hz, rel=0.01)


def test_speech_noise_hum_and_a_faint_or_brief_whistle_get_none():
    whistle = MAKE.tone(1400, 3, SINE)
    sounds = (
        talker(MAKE, 150, 5)[0],
        MAKE.noise(5, 0),
        MAKE.tone(50, 3),
        0.01 * whistle,
        np.r_[whistle[: RATE // 2], silence(2)],
    )
    assert [advice_for(audio) for audio in sounds] == [""] * 5


def advice_for(audio):
    outside, rows = Outside(RATE, Settings(voices=1)), track(audio, RATE, Settings(voices=1))
    for block, own in zip(audio.reshape(-1, RATE // 50), rows.reshape(-1, 2), strict=True):
        outside.add(block, own)
    return outside.advice


def test_richs_renderer_for_the_old_windows_console_puts_every_cell_in_its_place(monkeypatch):
    place = collections.namedtuple("place", "row col")
    monkeypatch.setitem(
        sys.modules, "rich._win32_console", types.SimpleNamespace(LegacyWindowsTerm=None, WindowsCoordinates=place)
    )
    monkeypatch.delitem(sys.modules, "rich._windows_renderer", raising=False)
    render = importlib.import_module("rich._windows_renderer").legacy_windows_render
    del sys.modules["rich._windows_renderer"]
    cells, at = np.full((24, 80), "?"), [0, 0]

    def move(to):
        if min(to) >= 0:  # as the real one
            at[:] = to

    def write(text, _=None):
        cells[at[0], at[1] : at[1] + len(text)] = list(text)

    canvas = last_frame(MAKE.tone(220), size=(80, 24))
    canvas.text(0, 0, "x" * 60)
    console = types.SimpleNamespace(move_cursor_to=move, write_text=write, write_styled=write)
    render(Changes(styles(None), False, plain_moves=True).to(canvas), console)
    assert ["".join(row) for row in cells] == text_of(canvas)


def test_windows_is_asked_to_understand_escape_codes(monkeypatch):
    modes = []

    def get_mode(_, mode):
        mode._obj.value = 3
        return True

    kernel = types.SimpleNamespace(GetConsoleMode=get_mode, SetConsoleMode=lambda _, mode: modes.append(mode))
    monkeypatch.setattr(screen, "sys", types.SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", types.SimpleNamespace(get_osfhandle=lambda _: 7))
    monkeypatch.setattr("ctypes.windll", types.SimpleNamespace(kernel32=kernel), raising=False)
    screen.turn_on_escape_codes()
    assert modes == [7]


def test_a_recording_in_place_of_a_command_is_shown_the_way(wav):
    said = run(wav(), status=2).stderr
    assert re.search(r"pmhll-live analyze \S+take.wav.*pmhll-live --input \S+take.wav", said)


def test_chords_have_no_jitter_and_a_table_keeps_a_folder_run_short(wav, tmp_path):
    chord = wav("chord.wav", np.r_[MAKE.tone(220, 0.5), sum(MAKE.tone(hz, 2) for hz in (220, 277.2, 329.6))])
    assert ("Jitter" in run("analyze", wav()).stderr, "Jitter" in run("analyze", chord).stderr) == (True, False)
    assert len(run("analyze", tmp_path, "--overwrite", "--summary", "-").stderr.splitlines()) == 2
