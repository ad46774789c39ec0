"""Time stamps, and what differs between versions of the libraries."""

import os

import numpy as np
import pytest
import soundfile

from pmhll_live.errors import RunError
from pmhll_live.sources.recordings.joining import Audio
from pmhll_live.sources.recordings.timeline import Stamped, Timeline

from ...support.recordings import from_file, muxed, sine, written

TWO_NOTES = np.r_[sine(200), sine(300)]
STAMPED = [("matroska", "pcm_s16le"), ("webm", "libopus"), ("mp4", "aac"), ("mpegts", "mp2"), ("flv", "aac")]


@pytest.mark.parametrize(("container", "codec"), [*STAMPED, ("avi", "libmp3lame"), ("asf", "libmp3lame")])
def test_even_time_stamps_add_nothing(tmp_path, container, codec):
    found = from_file(tmp_path, muxed(container, codec, TWO_NOTES))
    assert (found.seconds, found.warnings) == (pytest.approx(2.05, abs=0.1), [])


@pytest.mark.parametrize(("container", "codec"), STAMPED)
def test_a_gap_is_kept(tmp_path, container, codec):
    options = {"pes_payload_size": "0"} if container == "mpegts" else {}  # a time stamp for each frame
    data = muxed(container, codec, TWO_NOTES, stamp=lambda time_s: time_s + 3 * (time_s > 0.99), **options)
    found = from_file(tmp_path, data)
    assert [found.hz(0.2, 0.9), found.hz(1.3, 3.9), found.hz(4.3, 5)] == [200, 0, 300]
    assert found.seconds == pytest.approx(5.05, abs=0.1)
    assert ["a gap of 3.00 s" in warning for warning in found.warnings] == [True]


@pytest.mark.parametrize(("container", "codec"), STAMPED[:1] + STAMPED[2:4])
def test_sound_that_starts_after_the_picture(tmp_path, container, codec):
    found = from_file(tmp_path, muxed(container, codec, TWO_NOTES, stamp=lambda time_s: time_s + 2, picture=range(9)))
    assert [found.hz(0, 1.9), found.hz(2.1, 2.9), found.hz(3.1, 4), found.warnings] == [0, 200, 300, []]
    assert np.flatnonzero(np.abs(found.audio) > 0.1)[0] / found.rate_hz == pytest.approx(2, abs=0.005)


@pytest.mark.parametrize(("container", "codec"), STAMPED)
def test_without_a_picture_the_sound_starts_at_zero(tmp_path, container, codec):
    found = from_file(tmp_path, muxed(container, codec, TWO_NOTES, stamp=lambda time_s: time_s + 500))
    assert (found.seconds, found.warnings) == (pytest.approx(2.05, abs=0.1), [])


def test_a_wild_jump_is_closed(tmp_path):
    data = muxed("matroska", "pcm_s16le", TWO_NOTES, stamp=lambda time_s: time_s + 1e6 * (time_s > 0.99))
    found = from_file(tmp_path, data)
    assert found.seconds == 2
    assert ["jump of 1000000.00 s (at 1.00 s)" in warning for warning in found.warnings] == [True]


def test_broadcasts_joined_end_to_end(tmp_path):
    found = from_file(tmp_path, muxed("mpegts", "mp2", sine(200, 3)) + muxed("mpegts", "mp2", sine(300, 3)))
    assert (found.seconds, found.hz(3.2, 6)) == (pytest.approx(6.05, abs=0.1), 300)
    assert ["backward step" in warning for warning in found.warnings] == [True]


def test_a_video_cut_short_draws_a_warning(tmp_path):
    data = muxed("matroska", "pcm_s16le", sine(200, 8), picture=range(8))
    assert "cut short" in from_file(tmp_path, data[: len(data) // 2]).warnings[0]


def placed(shifts_s):
    """Frames of 20 ms, stamped so much too late: where each comes out, against its place without gaps."""
    frames = [
        Stamped(Audio(np.ones((20, 1), np.float32), 1000), 7 + index / 50 + shift_s)
        for index, shift_s in enumerate(shifts_s)
    ]
    timeline = Timeline(None)
    audio = np.concatenate([audio.block for audio in timeline.placed(frames)])
    return np.flatnonzero(audio)[::20] / 1000 - np.arange(len(frames)) / 50, list(timeline.remarks())


@pytest.mark.parametrize("stray_s", [1e9, 300, 1, -1, -1e9])
@pytest.mark.parametrize("count", [1, 10])
def test_stray_time_stamps_cost_nothing(stray_s, count):
    shifts_s, remarks = placed([0] * 5 + [stray_s] * count + [0] * 100)
    assert (shifts_s, remarks) == (pytest.approx(0), [])


def test_jitter_costs_nothing():
    for seed in range(20):
        shifts_s, remarks = placed(np.random.default_rng(seed).uniform(-0.04, 0.04, 500))
        assert (shifts_s, remarks) == (pytest.approx(0), [])


def test_small_gaps_add_up():
    wanted_s = np.repeat(np.arange(20) * 0.015, 50)
    shifts_s, remarks = placed(wanted_s)
    assert shifts_s == pytest.approx(wanted_s, abs=0.04)
    assert "6 gaps (0.27 s in all" in remarks[0]


def test_a_gap_is_kept_after_the_clock_starts_again():
    shifts_s, remarks = placed(np.repeat([0, -50, -48], 100))
    assert shifts_s == pytest.approx(np.repeat([0, 0, 2], 100))
    assert len(remarks) == 2


def test_an_overlap_is_made_up_for_at_the_next_gap():
    assert placed(np.repeat([0, -0.1, 1], 100))[0] == pytest.approx(np.repeat([0, 0, 1], 100))


def test_all_gaps_together_have_a_limit():
    shifts_s, remarks = placed(np.repeat(np.arange(10) * 250, 50))
    assert shifts_s[-1] == pytest.approx(500)
    assert "7 jumps" in remarks[1]


@pytest.mark.parametrize(("container", "codec"), [("mp4", "aac"), ("matroska", "flac"), ("avi", "libmp3lame")])
def test_a_tag_that_is_not_utf_8(tmp_path, container, codec):
    data = muxed(container, codec, TWO_NOTES, title="CafXX")
    assert b"CafXX" in data
    assert from_file(tmp_path, data.replace(b"CafXX", b"Caf\xe9\xff")).hz(1.2, 2) == 300


def test_a_libsndfile_that_closes_what_it_cannot_open(tmp_path, monkeypatch):
    """As 1.2.0 does, whatever it is told."""

    def refuse(descriptor, *_, **__):
        os.close(descriptor)
        raise soundfile.SoundFileError

    monkeypatch.setattr(soundfile, "SoundFile", refuse)
    assert from_file(tmp_path, muxed("mp4", "aac", TWO_NOTES)).hz(1.2, 2) == 300


def test_no_descriptor_is_left_open(tmp_path):
    files = [muxed("mp4", "aac", TWO_NOTES), written(TWO_NOTES), written(TWO_NOTES, "OGG/VORBIS") * 2]
    before = os.listdir("/dev/fd")
    for data in files:
        from_file(tmp_path, data)
    with pytest.raises(RunError, match="no audio"):
        from_file(tmp_path, b"no sound" * 99)
    assert len(os.listdir("/dev/fd")) == len(before)
