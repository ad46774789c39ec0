"""The named temperaments, and Scala's files."""

import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmhll_live import SettingsError, config
from pmhll_live.music.naming import Naming
from pmhll_live.music.scala import parse_scala
from pmhll_live.music.temperaments import TEMPERAMENTS

# Cents above C, as the Scala archive has them: pyth_12, meanquar, werck3 and vallotti. The just scale is the usual
# one within the limit of five.
PUBLISHED = {
    "equal": [100, 200, 300, 400, 500, 600, 700, 800, 900, 1000, 1100],
    "just": [111.73, 203.91, 315.64, 386.31, 498.04, 590.22, 701.96, 813.69, 884.36, 1017.60, 1088.27],
    "pythagorean": [113.69, 203.91, 294.13, 407.82, 498.04, 611.73, 701.96, 815.64, 905.87, 996.09, 1109.78],
    "meantone": [76.05, 193.16, 310.26, 386.31, 503.42, 579.47, 696.58, 772.63, 889.74, 1006.84, 1082.89],
    "werckmeister": [90.22, 192.18, 294.13, 390.22, 498.04, 588.27, 696.09, 792.18, 888.27, 996.09, 1092.18],
    "vallotti": [94.135, 196.09, 298.045, 392.18, 501.955, 592.18, 698.045, 796.09, 894.135, 1000, 1090.225],
}
SCALE = "! mine.scl\n!\nThree steps, and a café\n 3\n!\n 5/4 a third\n701.955 cents\n\t2\n"


@pytest.mark.parametrize("name", TEMPERAMENTS)
def test_the_named_temperaments_are_the_published_ones(name):
    assert TEMPERAMENTS[name].steps_cents == pytest.approx([*PUBLISHED[name], 1200], abs=0.01)


@pytest.mark.parametrize(
    ("line", "cents"),
    [
        ("408.", 408),
        (".5", 0.5),
        ("-5.0", -5),
        ("5", 2786.314),
        ("10/20", -1200),
        ("3 / 2", 701.955),
        ("100.0 C#", 100),
        ("5/4   E\\", 386.314),
        ("3/2!fifth", 701.955),
        (f"{3**53}/{2**84}", 3.615),
    ],
)
def test_a_step(line, cents):
    assert parse_scala(f"\n2\n{line}\n2/1\nwords after the last step", "").steps_cents[0] == pytest.approx(cents, 1e-3)


def test_a_scale_that_names_no_repetition_repeats_at_the_octave():
    assert parse_scala("name\n0\n", "").steps_cents == (1200,)
    assert parse_scala("name\n2\n700.\n1/1\n", "").steps_cents == (700, 0, 1200)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "line 1: the file ends"),
        ("!\nname\ntwelve\n", "line 3: 'twelve' should be the number"),
        ("!\n2\n100.0\n2/1\n", "line 3: '100.0' should be the number"),
        ("name\n3\n3/2\n2/1\n", "line 2: it announces 3 steps, but only 2 follow"),
        ("name\n2\n!\n701,955\n2/1\n", "line 4: '701,955' is neither"),
        ("name\n2\n-3/2\n2/1\n", "line 3: '-3/2' is neither"),
        ("name\n2\n3/0\n2/1\n", "line 3: '3/0' is neither"),
        ("name\n2\n697//441\n2/1\n", "line 3: '697//441' is neither"),
        ("name\n2\n3/2\n0.1\n", "line 4: the last step says where the scale repeats"),
        (f"name\n1\n{'9' * 400}.0\n", "line 3: the step spans over 100 octaves"),
    ],
    ids=range(10),
)
def test_a_bad_file_gets_its_line_and_the_cause(text, words, tmp_path):
    (tmp_path / "bad.scl").write_text(text)
    with pytest.raises(SettingsError, match=f"bad.scl, {words}"):
        config.build({"temperament": str(tmp_path / "bad.scl")})


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_settings_file_names_a_scale_beside_it_as_editors_save_one(encoding, newline, tmp_path):
    (tmp_path / "mine.scl").write_bytes(SCALE.replace("\n", newline).encode(encoding))
    (tmp_path / "mine.toml").write_text('temperament = "mine.scl"')
    chosen = config.resolve(str(tmp_path / "mine.toml"), {})
    assert chosen.naming.temperament.steps_cents == pytest.approx([386.314, 701.955, 1200], abs=0.001)
    assert set(chosen.files) == {tmp_path / "mine.scl", tmp_path / "mine.toml"}


@given(st.lists(st.text("0123456789./- !", max_size=6), max_size=4))
def test_any_scale_that_is_read_names_every_pitch(lines):
    scale = None
    with contextlib.suppress(ValueError):
        scale = parse_scala("\n".join(["name", str(len(lines)), *lines]), "")
    assert scale is None or Naming(scale).nearest(60.3).name
