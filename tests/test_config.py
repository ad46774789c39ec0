import contextlib
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pmhll_live import Settings, SettingsError, Tracker, config, track

TEXT = '# Réglage\nrange = "80–400"\nvoices = 2\nhop-ms = 5\n'


@pytest.mark.parametrize(
    "text",
    [
        "80-400",
        "80–400",
        "80—400",
        "80:400",
        "80-400Hz",
        " 80 Hz - 400 hz ",
        "80 to 400",
        "80..400",
        "80 400",
        "80,0-0.4kHz",
    ],
)
def test_ranges_in_hz(text):
    assert config.build({"range": text}).settings == Settings(fmin_hz=80, fmax_hz=400)


@pytest.mark.parametrize(
    ("values", "expected_hz"),
    [
        ({"range": "e2-c6"}, (82.407, 1046.502)),
        ({"range": "Bb2-F#5"}, (116.541, 739.989)),
        ({"range": "bb2-b4"}, (116.541, 493.883)),
        ({"range": "B♭2–F♯5"}, (116.541, 739.989)),
        ({"range": ["A2", 500], "a4": 415}, (103.75, 500)),
    ],
)
def test_ranges_in_notes(values, expected_hz):
    chosen = config.build(values).settings
    assert (chosen.fmin_hz, chosen.fmax_hz) == pytest.approx(expected_hz, abs=0.001)


@pytest.mark.parametrize(("value", "meant"), [(50, 50), (60.0, 60), ("50", 50), (" 60 Hz", 60), ("Off", "off")])
def test_hum_as_people_write_it(value, meant):
    assert config.build({"hum": value}).settings.hum == meant


@pytest.mark.parametrize(
    "text", ["400-80", "2-400", "80-90000", "9000-5", "200-200", "0.01-0.02", "500k-600k", "4000-4000"]
)
def test_an_impossible_range_names_one_that_works(text):
    with pytest.raises(SettingsError) as caught:
        config.build({"range": text})
    assert config.build({"range": re.search(r"Use (\S+)\.$", str(caught.value))[1]})


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"range": "80"}, "80-400"),
        ({"range": "H2-C5"}, "'H2' is no pitch"),
        ({"range": "80-1,000"}, "no pitch"),
        ({"hum": 55}, '"auto", "off", 50 or 60'),
        ({"hum": True}, "hum must be"),
        ({"hum": [50]}, "hum must be"),
        ({"voices": 7}, "1 to 6"),
        ({"voices": True}, "whole number"),
        ({"hop_ms": 0.1}, "Use 0.2"),
        ({"hop_ms": float("nan")}, "hop_ms"),
        ({"loops_per_octave": 10**9}, "3 to 48"),
        ({"start": "30"}, "outside the range"),
        ({"block_ms": 1}, "2 to 500"),
        ({"target": "2000-3000"}, "65-3000"),
        ({"target": "220-165"}, "Use 165-220"),
    ],
)
def test_a_bad_value_is_explained(values, words):
    with pytest.raises(SettingsError, match=words):
        config.build(values)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(encoding, newline):
    values = config.parse(TEXT.replace("\n", newline).encode(encoding))
    assert config.build(values).settings == Settings(fmin_hz=80, fmax_hz=400, voices=2, hop_ms=5)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"voises = 2", "Did you mean voices"),
        (b"fmin = 80", "Did you mean range"),
        (b"zzz = 1", "The keys are"),
        (b"[tracking]\nvoices = 2", "heading"),
        (b"range = 80-400", "line 1"),
        (b"hop_ms = 5\nhop-ms = 6", "twice"),
        (b"#" * 70_000, "64 KiB"),
        (b"start = " + b"[" * 30_000, "Not valid TOML"),
    ],
    ids=range(8),
)
def test_a_bad_file_is_explained(data, words):
    with pytest.raises(SettingsError, match=words):
        config.parse(data)


def test_flags_win_over_the_file_and_keep_the_rest():
    chosen = config.resolve("speech", {"voices": 3, "range": None}).settings
    assert (chosen.voices, chosen.fmin_hz) == (3, 60)


def test_the_presets():
    assert list(config.presets()) == [
        "bass",
        "bats",
        "birds",
        "guitar",
        "mains",
        "paper",
        "piano",
        "singing",
        "speech",
        "tuner",
    ]
    assert all(Tracker(192_000, config.resolve(name, {}).settings) for name in config.presets())
    assert config.resolve("paper", {}).settings == Settings(published=True)
    with pytest.raises(SettingsError, match="birds, guitar"):
        config.resolve("gitar", {})


@pytest.mark.parametrize(("fmax_hz", "rate_hz"), [(400, 5000), (1000, 5000), (1001, 10_000), (4000, 20_000)])
def test_the_internal_rate(fmax_hz, rate_hz):
    assert Settings(fmax_hz=fmax_hz).internal_rate_hz == rate_hz


SCALARS = st.booleans() | st.integers() | st.integers(0, 9) | st.floats() | st.text() | st.text("0123456789-:.,#AbEHz ")
VALUES = SCALARS | st.lists(SCALARS, max_size=3) | st.dates() | st.dictionaries(st.text(), SCALARS, max_size=1)


@settings(max_examples=500)
@given(st.dictionaries(st.sampled_from(config.KEYS), VALUES, max_size=2))
def test_any_values_are_accepted_or_explained(values):
    try:
        chosen = config.build(values).settings
    except SettingsError as error:
        assert len(str(error).split()) > 4
    else:
        assert len(track(np.zeros((4800, chosen.channel or 1)), 48_000, chosen)) == int(100 / chosen.hop_ms + 1e-9)


@settings(max_examples=300)
@given(st.binary(max_size=40) | st.text('range=voic"80-[]\n\ufeff').map(str.encode))
def test_any_file_is_accepted_or_explained(data):
    with contextlib.suppress(SettingsError):
        assert set(config.parse(data)) <= set(config.KEYS)
