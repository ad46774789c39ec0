"""The words and bar numbers under a tune's notes."""

import unicodedata
from dataclasses import replace

import pyte
import pytest

from pmhll_live.display.changes import Changes
from pmhll_live.display.inks import styles
from pmhll_live.practice.tune import Bar, Syllable

from ..support.frames import last_frame, text_of
from ..support.sounds import silence
from ..support.tunes import tune_of


def frame_with(texts, seconds=0.5, size=(80, 24)):
    tune = tune_of([60 + 2 * place for place in range(len(texts))], seconds, 1)
    notes = [
        note._replace(syllable=Syllable(text.lstrip("-"), text[0] != "-"))
        for note, text in zip(tune.notes, texts, strict=True)
    ]
    bars = [Bar("9", 1, 2, (), 2, 0.5), Bar("10", 2, 3, (), 2, 0.5)]
    return last_frame(silence(2), size=size, tune=replace(tune, notes=notes, bars=bars), voices=1)


def shown(canvas, ascii_only=False):
    screen = pyte.Screen(canvas.width, canvas.height)
    pyte.Stream(screen).feed("".join(segment.text for segment in Changes(styles(None), ascii_only).to(canvas)))
    return [[screen.buffer[row][column].data for column in range(canvas.width)] for row in range(canvas.height)]


@pytest.mark.parametrize("size", [(40, 14), (80, 24), (140, 45)])
def test_each_syllable_and_bar_begins_under_its_note(size):
    lines = text_of(frame_with(["o", "-a", "i", "e"], size=size))
    starts = sorted(line.index("━") for line in lines if "━" in line)
    words, bars = next(line for line in lines if " o-" in line), next(line for line in lines if "┴9" in line)
    assert [words.index(vowel) for vowel in "oaie"] == starts
    assert [bars.index("┴9"), bars.index("┴10")] == starts[::2]


def test_crowded_syllables_are_all_shown_whole():
    texts = ["strength", "through", "thoughts", "which", "bring", "peace"]
    assert set(texts) <= set(" ".join(text_of(frame_with(texts, 0.2))).split())


def test_any_script_keeps_its_marks_and_its_columns():
    texts = ["夜空", unicodedata.normalize("NFD", "đêm"), "น้ำ", "end"]
    canvas = frame_with(texts)
    assert all(text in "".join(text_of(canvas)) for text in texts)
    row, plain = (
        next(row for row in shown(one) if "end" in "".join(row)) for one in (canvas, frame_with([*"abc", "end"]))
    )
    assert row.index("e") == plain.index("e")
    assert "?em" in "".join(map("".join, shown(canvas, ascii_only=True)))
