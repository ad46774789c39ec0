"""The live view of the voice range profile."""

import re

import numpy as np
import pytest

from ..support.frames import frames_of, text_of
from ..support.people import faded
from ..support.sounds import Sounds, silence

MAKE = Sounds(0)
SUNG = np.r_[2 * faded(MAKE.tone(523.3, 0.6)), silence(0.2), 0.01 * faded(MAKE.tone(130.8, 0.6)), silence(0.6)]


@pytest.fixture
def view():
    """A view that has heard a loud C5 and a very soft C3 while it showed the tracks."""
    *_, (view, _) = frames_of(SUNG, voices=1)
    for key in "vvv":
        view.press(key)
    return view


@pytest.mark.parametrize("size", [(100, 30), (60, 24), (250, 70)])
def test_each_note_lies_at_its_pitch_and_level(view, size):
    lines = text_of(view.render(*size))
    (axis,) = (line for line in lines if "╵C3" in line)
    first = next(row for row, line in enumerate(lines) if " 0 ┤" in line)
    ticks = {int(line.split("┤")[0]): row for row, line in enumerate(lines) if row >= first and "┤" in line}
    for name, level_dbfs in (("╵C5", -14), ("╵C3", -60)):
        rows = [row for row in range(first, lines.index(axis)) if lines[row][axis.index(name)] in "▄▀█"]
        assert np.mean(rows) == pytest.approx(
            np.interp(-level_dbfs, np.negative(list(ticks)), list(ticks.values())), abs=1
        )


def test_the_extremes_are_told_and_r_forgets_them_but_not_in_a_paused_view(view):
    def shown(*size):
        return "".join(text_of(view.render(*size)))

    told = re.search(r"lowest C3 (\d+) Hz · highest C5 (\d+) Hz · softest (-\d+) · loudest (-\d+)", shown(100, 30))
    assert list(map(int, told.groups())) == pytest.approx([131, 523, -60, -14], abs=2)
    assert f"C3 to C5 · {told[3]} to {told[4]} dBFS" in shown(40, 10)
    view.press(" "), view.press("r")
    assert told[0] in shown(100, 30)
    view.press(" ")
    assert "lowest" not in shown(100, 30)
