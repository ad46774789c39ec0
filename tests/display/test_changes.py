"""Only what changed is drawn and sent, and the terminal still holds the whole picture."""

import io

import numpy as np
import pyte
import pytest
from rich.console import Console
from rich.segment import Segments

from pmhll_live.display.changes import Changes
from pmhll_live.display.inks import SHADED, styles

from ..support.frames import frames_of, inks_of, text_of
from ..support.sounds import RATE, Sounds, silence

SIZE = 80, 24


def song():
    """A glide, a breath, a note that the next overlaps, and a chord."""
    make = Sounds(0)
    overlap = np.r_[make.tone(196, 0.6), silence(0.4)] + np.r_[silence(0.3), make.tone(277, 0.7)]
    return np.r_[make.tone(np.geomspace(130, 300, RATE)), silence(0.3), overlap, make.tone(220) + make.tone(349)]


def sent(changes, canvas):
    console = Console(file=io.StringIO(), force_terminal=True, color_system="256", no_color=False)
    console.print(Segments(changes.to(canvas)), end="", crop=False)
    return console.file.getvalue()


def looks(screen):
    """A space has no colour of its own."""
    cells = (screen.buffer[row][column] for row in range(screen.lines) for column in range(screen.columns))
    return [(cell.data, cell.bg) if cell.data in " " else cell for cell in cells]


@pytest.mark.parametrize(("keys", "plain_moves"), [("-", False), ("-", True), ("v", False), ("vv", False)])
def test_the_changes_add_up_to_the_picture(keys, plain_moves):
    screen, changes = pyte.Screen(*SIZE), Changes(styles(None), False, plain_moves)
    terminal = pyte.Stream(screen)
    terminal.feed("#" * 500)
    for index, (_, canvas) in enumerate(frames_of(song(), SIZE, keys, target="200-250")):
        terminal.feed(sent(changes, canvas))
        if index % 20 == 0:
            assert screen.display == text_of(canvas)
            afresh = pyte.Screen(*SIZE)
            pyte.Stream(afresh).feed(sent(Changes(styles(None), False, plain_moves=True), canvas))
            assert looks(screen) == looks(afresh)
            banded = [[screen.buffer[row][column].bg != "default" for column in range(80)] for row in range(24)]
            assert np.array_equal(banded, inks_of(canvas) >= SHADED)


@pytest.mark.parametrize("keys", ["", "-", "tt", "v", "vv"])
def test_a_frame_drawn_in_parts_is_the_one_drawn_whole(keys):
    in_parts, whole = (frames_of(song(), SIZE, keys, target="200-250") for _ in range(2))
    for (_, canvas), (view, expected) in zip(in_parts, whole, strict=True):
        assert text_of(canvas) == text_of(expected)
        assert np.array_equal(inks_of(canvas) & SHADED, inks_of(expected) & SHADED)
        view.press("x")  # any key starts a new canvas


def test_little_is_sent_for_a_voice_and_next_to_nothing_for_silence():
    changes = Changes(styles(None), False)
    sizes = [len(sent(changes, canvas).encode()) for _, canvas in frames_of(np.r_[silence(2), song()], (250, 70))]
    assert np.count_nonzero(sizes[1:100]) == 2  # the clock
    assert np.median(sizes[100:]) < sizes[0] / 10
