"""What a singer sees, frame by frame."""

import re

import numpy as np
import pytest

from pmhll_live import Settings
from pmhll_live.config import Config
from pmhll_live.display import harmonics_view
from pmhll_live.display.canvas import Box, Canvas
from pmhll_live.display.history import History
from pmhll_live.display.inks import FIRST_TRACK, SHADED
from pmhll_live.display.keyboard import DARK, LEFT, LIGHT, UP, keys_in
from pmhll_live.display.tuner import Tuner
from pmhll_live.music import notes
from pmhll_live.tracking.frames import ROW

from ..support.frames import dots_of, frames_of, inks_of, last_frame, text_of
from ..support.sounds import RATE, Sounds, silence

MAKE = Sounds(0)


def row_of(lines, start):
    return next(row for row, line in enumerate(lines) if line.startswith(start))


@pytest.mark.parametrize("size", [(80, 24), (100, 30), (133, 41), (250, 70)])
@pytest.mark.parametrize("other", ["D4", "A4", "A5"])
def test_a_note_in_tune_runs_along_the_line_of_its_label(size, other):
    audio = np.r_[MAKE.tone(notes.hz_of(notes.parse(other), 440), 0.5), silence(0.2), MAKE.tone(261.63, 2.5)]
    canvas = last_frame(audio, size=size, voices=1)
    lines = text_of(canvas)
    row, plot = row_of(lines, "C4 "), slice(row_of(lines, "HNR dB"))
    assert [bool(re.match(r"[A-G]#?\d", line)) for line in lines[plot]] == ["┤─" in line[9:11] for line in lines[plot]]
    assert np.flatnonzero(dots_of(canvas)[plot, -20:].any(axis=1)).tolist() == [row]
    (glyph,) = set(lines[row][-20:-1])
    assert not ord(glyph) & 0xC9  # no dot at the top or the bottom of the cell


def test_only_traces_are_dots():
    assert not dots_of(last_frame(silence(0.2), target="200-250")).any()


def test_the_band_has_no_holes_and_the_trace_crosses_it():
    canvas = last_frame(MAKE.tone(np.geomspace(150, 330, 2 * RATE)), target="170-290")
    shaded = inks_of(canvas)[:, 10:] >= SHADED
    rows = np.flatnonzero(shaded.any(axis=1))
    assert len(rows) > 2
    assert shaded[rows[0] : rows[-1] + 1].all()
    assert dots_of(canvas)[rows].any(axis=1).all()


def test_without_colours_the_band_is_two_lines():
    lines = text_of(last_frame(silence(0.1), target="130-400", shaded=False))
    assert sum("═" * 80 in line for line in lines) == 2


def test_a_singer_keeps_one_colour_and_one_line_through_breaths_leaps_and_echoes():
    audio = np.zeros(4 * RATE)
    for start_s, hz in ((0, 220), (0.6, 330), (1.25, 196), (1.6, 277), (2, 370), (3, 247)):
        audio[round(start_s * RATE) :][: RATE * 6 // 10] += MAKE.tone(hz, 0.6)
    for _, canvas in frames_of(audio):
        lines = text_of(canvas)
        assert "●" in lines[2] or not any("●" in line for line in lines)
    assert ["●" in line for line in lines[2:6]] == [True, False, False, False]
    assert np.mean(inks_of(canvas)[dots_of(canvas)] == FIRST_TRACK) > 0.85  # the rest are the echoes' last moments


@pytest.mark.parametrize(("sounds_hops", "held"), [([2], "A3"), ([1, 3], "A3"), ([12], "D2"), ([12, 2], "D2")])
def test_the_note_that_is_held_through_a_pause_is_no_stray_blip(sounds_hops, held):
    pitches = [(1, 220.0)] * 50
    for track, hops in enumerate(sounds_hops, 2):
        pitches += [(0, np.nan)] * 5 + [(track, 73.4 * (track - 1))] * hops
    pitches += [(0, np.nan)] * 50
    rows = np.array([(hop / 100, *pitch, 20, 20, 0.9, -20) for hop, pitch in enumerate(pitches, 1)], ROW)
    history, tuner, canvas = History(Settings()), Tuner(Config(Settings())), Canvas(80, 4)
    for row in rows:
        tuner.add(*history.add(np.array([row])))
        tuner.follow(history.now_s)
        tuner.draw(canvas, Box(0, 0, 4, 80), big=False)
    assert text_of(canvas)[0].startswith(f"● {held}")


def bar_heights(canvas):
    """In rows, at the labels H1 to H10."""
    lines = text_of(canvas)
    labels = next(line for line in lines if " H1 " in line)
    columns = [label.start() + 1 for label in re.finditer(r"H\d+", labels)]
    return np.array(
        [sum(" ▁▂▃▄▅▆▇█".find(line[c]) / 8 for line in lines[6:] if line[c] in "▁▂▃▄▅▆▇█") for c in columns]
    )


@pytest.mark.parametrize("gain", [1, 0.05])
def test_the_bars_show_the_timbre_at_any_loudness(gain):
    levels_db = np.array([-10, 0, -20, -30, -5, -40, -15, -25, -35, -20])
    tone = gain * MAKE.tone(220, harmonics=dict(enumerate(10 ** (levels_db / 20), 1)))
    canvas = last_frame(np.r_[MAKE.tone(220, 0.5) * gain, tone], keys="vv", size=(100, 40))
    lines, heights = text_of(canvas), bar_heights(canvas)
    rows_per_db = (row_of(lines, "     -10 ┤") - row_of(lines, "       0 ┤")) / 10
    assert (heights - heights.max()) / rows_per_db == pytest.approx(levels_db, abs=0.5)
    assert any(re.search("220 Hz +440 Hz.*2200 Hz", line) for line in lines)


def test_hidden_harmonics_are_not_measured_but_a_paused_view_can_turn_to_them(monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(harmonics_view, "harmonic_levels")
        *_, (view, _) = frames_of(MAKE.tone(220, 0.5))
    for key in " vv":
        view.press(key)
    assert np.all(np.diff(bar_heights(view.render(100, 40))) < 0)


@pytest.mark.parametrize(
    ("typed", "keys"),
    [
        ("\x1b]11;rgb:ffff/ffff/dddd\x1b\\q", LIGHT + "q"),
        ("t\x1b]11;rgb:1e/1e/2e\av", f"t{DARK}\av"),
        ("\x1b]11;rgb:ff", ""),
        ("\x1b[A\x1bOD\x1b[5~q", UP + LEFT + "q"),
    ],
)
def test_the_terminals_answer_is_no_key(typed, keys):
    assert keys_in(typed) == keys
