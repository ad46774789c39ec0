"""The library's promises."""

import copy
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import pmhll_live
from pmhll_live import Settings, SettingsError, Tracker, trace, track
from pmhll_live.tracking.stream import Stream

from ..support.sounds import RATE, SAW, Sounds, during, share_right, silence

TONE = Sounds(0).tone(220)


def test_the_public_names():
    assert pmhll_live.__all__ == [
        "Separator",
        "Settings",
        "SettingsError",
        "Tracker",
        "stabilized_image",
        "trace",
        "track",
    ]
    assert track(TONE, RATE).dtype.names == ("time_s", "track", "f0_hz", "hnr_db", "snr_db", "confidence", "level_dbfs")
    assert trace(TONE[:16], RATE).dtype.names == ("time_s", "loop", "fc_hz", "hnr_db", "strobe", "y_p", "y_m")


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import pmhll_live.cli.app", "numba numpy sounddevice"),
        ("import pmhll_live; pmhll_live.track([0.0] * 999, 8000)", "rich typer sounddevice soundfile matplotlib av"),
    ],
)
def test_only_what_is_needed_is_imported(code, unwanted):
    listing = subprocess.run(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], capture_output=True, check=True
    )
    assert not set(listing.stdout.decode().split()) & set(unwanted.split())


@given(
    rate=st.sampled_from([5000, 8000, 11_025, 44_100, 48_000]),
    hop_ms=st.sampled_from([0.2, 1, 7.3, 10, 33]),
    voices=st.sampled_from([1, 4]),
    channels=st.integers(1, 3),
    fmax_hz=st.sampled_from([400, 2200]),
    cuts=st.lists(st.floats(0, 1), max_size=30),
)
def test_any_split_into_blocks_gives_the_same_rows(rate, hop_ms, voices, channels, fmax_hz, cuts):
    make, settings = Sounds(1), Settings(hop_ms=hop_ms, voices=voices, fmax_hz=fmax_hz)
    parts = [make.tone(hz, 0.3, SAW, rate) for hz in (150, 190, 225)]
    audio = np.column_stack([parts[0] + parts[1], -parts[0], parts[2]])[:, :channels]
    tracker = Tracker(rate, settings)
    rows = [tracker.process(block) for block in np.split(audio, sorted(int(cut * len(audio)) for cut in cuts))]
    assert np.concatenate([*rows, tracker.flush()]).tobytes() == track(audio, rate, settings).tobytes()


@given(
    pattern=arrays(
        np.float32, st.integers(1, 200), elements=st.floats(width=32, allow_nan=False, allow_infinity=False)
    ),
    scale=st.sampled_from([1e-38, 1e-34, 1e-20, 1]),
    settings=st.sampled_from(
        [
            Settings(),
            Settings(voices=1, fmin_hz=80, fmax_hz=400, threshold=0.05),
            Settings(voices=6, fmin_hz=20, fmax_hz=3500, threshold=0.05),
            Settings(published=True),
            Settings(start_hz=(65, 300, 1000), harmonics=1, catch_periods=1),
        ]
    ),
)
@pytest.mark.filterwarnings("ignore:NaN, infinite or huge")
def test_any_finite_input_gives_finite_output_inside_the_range(pattern, scale, settings):
    rows = track(np.r_[np.resize(pattern * np.float32(scale), 2000), np.zeros(500), pattern], 8000, settings)
    voiced = rows[rows["track"] > 0]
    assert np.isfinite(rows["level_dbfs"]).all()
    assert all(np.isfinite(voiced[name]).all() for name in voiced.dtype.names)
    assert np.all((voiced["f0_hz"] >= settings.fmin_hz) & (voiced["f0_hz"] <= settings.fmax_hz))
    assert np.all((voiced["confidence"] >= 0) & (voiced["confidence"] <= 1))


@pytest.mark.parametrize("rate", [8000, 22_050, 44_100])
def test_a_row_comes_with_the_sample_that_ends_its_hop(rate):
    tracker = Tracker(rate, Settings(hop_ms=10))
    arrivals = [count for count in range(1, rate // 10 + 1) if len(tracker.process(np.zeros(1)))]
    assert arrivals == [-(-hop * rate // 100) for hop in range(1, 11)]


def test_a_last_partial_hop_gives_no_row():
    assert track(np.zeros(479), RATE)["time_s"].tolist() == [0.01, 0.02]
    assert len(track([], RATE)) == 0


@pytest.mark.parametrize("ending", [Tracker.reset, Tracker.flush])
def test_a_tracker_can_start_again(ending):
    tracker = Tracker(RATE)
    tracker.process(np.c_[TONE, -TONE][:7777])
    ending(tracker)
    assert tracker.process(TONE).tobytes() == track(TONE, RATE).tobytes()


def test_the_clock_is_exact_a_day_on():
    stream = Stream(44_100, Settings())
    stream.process(Sounds(0).tone(200, 0.2, SAW, 44_100).astype("f")[:, None])
    stream.skip(86_400 * 44_100 - 8820 + 100)
    rows, _ = stream.process(Sounds(0).tone(200, 1, SAW, 44_100).astype("f")[:, None])
    assert rows["time_s"].tolist() == [(8_640_000 + hop) / 100 for hop in range(1, 101)]
    assert set(rows["track"][10:]) == {2}


def test_level_is_the_inputs_rms_in_each_hop():
    rows = track(np.r_[silence(0.1, 48_000), 0.5 * np.sin(2 * np.pi * np.arange(4800) / 8)], 48_000)
    np.testing.assert_allclose(rows["level_dbfs"], [-120] * 10 + [-9.03] * 10, atol=0.1)


@pytest.mark.parametrize("rate", [2400, 5000, 44_100, 192_000])
@pytest.mark.parametrize(("hz", "hop_ms"), [(50, 20), (200, 10), (1000, 7), (937, 0.3)])
def test_level_leaves_out_an_offset_and_nothing_else(rate, hz, hop_ms):
    audio = 0.3 + 0.5 * np.sin(2 * np.pi * hz * np.arange(2 * rate) / rate)
    powers = 10 ** (during(track(audio, rate, Settings(hop_ms=hop_ms)), 1)["level_dbfs"] / 10)
    assert 10 * np.log10(powers.mean()) == pytest.approx(-9.03, abs=0.05)


@pytest.mark.parametrize("rate", [8000, 44_100, 48_000, 192_000])
@pytest.mark.parametrize("offset", [0.003, -0.7])
def test_an_offset_alone_is_silence(rate, offset):
    rows = track(np.full(6 * rate, offset), rate)
    assert not rows["track"].any()
    assert rows["level_dbfs"][-1] == -120


def test_level_is_right_at_once_after_lost_audio():
    stream = Stream(48_000, Settings())
    stream.skip(48_000 + 336)
    rows, _ = stream.process(0.5 * np.sin(np.pi * np.arange(1200, dtype="f") / 4)[:, None])
    np.testing.assert_allclose(rows["level_dbfs"], [-9.03] * 3, atol=0.1)


@pytest.mark.slow
def test_a_copy_has_a_state_of_its_own():
    """Only where no resampling is needed: soxr's state cannot be copied."""
    tracker = Tracker(5000)
    tracker.process(TONE[:3000])
    twin = copy.deepcopy(tracker)
    assert twin.process(TONE[3000:]).tobytes() == tracker.process(TONE[3000:]).tobytes()


@pytest.mark.parametrize(
    "audio",
    [
        TONE.astype(np.float16),
        TONE.astype(">f4"),
        TONE.tolist(),
        np.repeat(TONE, 2)[::2],
        np.frombuffer(TONE.astype(np.float32).tobytes(), np.float32),
        (TONE * 2**15).astype(np.int16),
        (TONE * 2**15).astype(np.int64),
        (TONE * 2**31).astype(np.int32),
        (TONE * 128 + 128.5).astype(np.uint8),
        np.array([TONE, TONE]).T,
        np.c_[0 * TONE, TONE],
        np.c_[TONE, -TONE],
        np.c_[0 * TONE + 0.2, -TONE, Sounds(0).noise(1, 30), TONE],
    ],
    ids=lambda audio: f"{np.asarray(audio).dtype}{np.shape(audio)}",
)
def test_arrays_as_people_have_them(audio):
    rows = during(track(audio, RATE), 0.6)
    assert share_right(rows, 220) == 1
    assert np.median(rows["level_dbfs"]) == pytest.approx(-20, abs=1)


def test_two_channels_are_both_heard_unless_one_is_picked():
    audio = np.c_[TONE, Sounds(1).tone(301)]
    assert share_right(during(track(audio, RATE), 0.2), 220, 301) > 0.95
    assert share_right(during(track(audio, RATE, Settings(channel=2)), 0.2), 301) == 1


@pytest.mark.parametrize(
    ("audio", "rate", "error", "words"),
    [
        (TONE.astype(complex), RATE, TypeError, "floats or integers"),
        ("take.wav", RATE, TypeError, "floats or integers"),
        (np.zeros(99, bool), RATE, TypeError, "floats or integers"),
        (np.zeros((9, 2, 2)), RATE, SettingsError, "shape"),
        (np.zeros((2, 9999)), RATE, SettingsError, "audio.T"),
        (np.zeros((99, 0)), RATE, SettingsError, "0 channels"),
        (TONE, 0, SettingsError, "10 to 768000"),
        (TONE, float("nan"), SettingsError, "10 to 768000"),
        (TONE, 44_100.5, SettingsError, "whole number"),
        (TONE, 2000, SettingsError, "range 65-900"),
    ],
)
def test_other_input_is_refused_clearly(audio, rate, error, words):
    with pytest.raises(error, match=words):
        track(audio, rate)


def test_bad_samples_give_one_warning_and_tracking_recovers():
    audio, tracker = TONE.copy(), Tracker(RATE)
    audio[[3000, 4000, 5000]] = np.nan, -np.inf, 1e300
    with pytest.warns(RuntimeWarning, match="NaN") as caught:
        rows = np.concatenate([tracker.process(block) for block in np.split(audio, 50)])
    assert len(caught) == 1
    assert share_right(during(rows, 0.4), 220) == 1
    assert np.isnan(audio[3000])  # the caller's array is left alone


@pytest.mark.parametrize("rate", [8000, 11_025, 22_050, 44_100, 96_000, 192_000])
def test_any_rate_gives_the_same_pitch_beside_a_loud_high_tone(make, rate):
    f0_hz = make.near(180)
    whine = 0.4 * np.sin(2 * np.pi * min(4730, 0.46 * rate) * np.arange(rate) / rate)
    assert share_right(during(track(make.tone(f0_hz, 1, SAW, rate) + whine, rate), 0.2), f0_hz) >= 0.97


def test_clipping_and_an_offset_do_not_stop_it(make):
    f0_hz = make.near(180)
    for audio in (np.clip(30 * make.tone(f0_hz), -1, 1), make.tone(f0_hz) / 10 + 0.5):
        assert share_right(during(track(audio, RATE), 0.5), f0_hz) >= 0.97


def test_the_loops_show_which_carries_a_track():
    tracker = Tracker(RATE)
    last = tracker.process(TONE)[-1]
    loops = tracker.loops()
    (locked,) = np.flatnonzero(loops.track)
    assert loops.track[locked] == last["track"]
    assert loops.fc_hz[locked] == pytest.approx(220, rel=0.01)
    assert loops.hnr_db[locked] == pytest.approx(last["hnr_db"], abs=0.01)
    assert len(loops.image(locked)) == 22
