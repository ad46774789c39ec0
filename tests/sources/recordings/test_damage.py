"""Damage costs only its own audio: later notes keep their times, or a warning says that they do not."""

import functools

import numpy as np
import pytest

from ...support.recordings import from_file, id3v2, muxed, sine, written

RATE = 48_000
NOTES_HZ = 200, 300, 400, 500, 600, 700, 800, 900
TUNE = np.concatenate([sine(hz, 1, RATE) for hz in NOTES_HZ]) + np.random.default_rng(0).normal(0, 0.01, 8 * RATE)
PICTURE = {"picture": range(8)}
# Those whose times can always be known, and then the others.
KNOWN = {
    "flac": lambda: written(TUNE, "FLAC/PCM_16", RATE),
    "vorbis": lambda: written(TUNE, "OGG/VORBIS", RATE),
    "opus": lambda: written(TUNE, "OGG/OPUS", RATE),
    "mp3 with counts": lambda: written(TUNE, "MP3/MPEG_LAYER_III", RATE),
    "mp3 of one bit rate": lambda: muxed("mp3", "libmp3lame", TUNE, RATE, write_xing="0"),
    "mp3 in wav": lambda: muxed("wav", "libmp3lame", TUNE, RATE),
    "ac3": lambda: muxed("ac3", "ac3", TUNE, RATE),
    "eac3": lambda: muxed("eac3", "eac3", TUNE, RATE),
    "m4a": lambda: muxed("mp4", "aac", TUNE, RATE),
    "webm": lambda: muxed("webm", "libopus", TUNE, RATE, cluster_time_limit="500"),
    "flv": lambda: muxed("flv", "aac", TUNE, RATE),
    "ts": lambda: muxed("mpegts", "mp2", TUNE, RATE),
    "wma": lambda: muxed("asf", "libmp3lame", TUNE, RATE),
    "wav": lambda: written(TUNE, "WAV/PCM_16", RATE),
}
FORMATS = KNOWN | {
    "aac": lambda: muxed("adts", "aac", TUNE, RATE),
    "avi": lambda: muxed("avi", "libmp3lame", TUNE, RATE, **PICTURE),
}
VIDEOS = {"m4a": ("ipod", "aac", {}), "mp4": ("mp4", "aac", PICTURE), "mov": ("mov", "aac", PICTURE)}
VIDEOS |= {"flv": ("flv", "aac", {}), "wmv": ("asf", "libmp3lame", PICTURE), "avi": ("avi", "libmp3lame", PICTURE)}
VIDEOS |= {"mkv": ("matroska", "aac", PICTURE)}


@functools.cache
def encoded(name):
    return FORMATS[name]()


def spoiled(data, rng, kind, share):
    data, at, size = bytearray(data), int(share * len(data)), int(rng.integers(500, 3000))
    if kind == "a bit":
        data[at] ^= 1 << rng.integers(8)
    else:
        data[at : at + size] = {"zeros": bytes(size), "noise": rng.bytes(size), "a hole": b""}[kind]
    return bytes(data)


def last_change_s(found):
    """When the last note takes over."""
    audio, size = found.audio[:, 0].clip(-1, 1), found.rate_hz // 100
    steps = audio[: len(audio) // size * size].reshape(-1, size)
    return np.flatnonzero(np.abs(np.fft.rfft(steps)).argmax(axis=1)[:-20] == NOTES_HZ[-2] // 100)[-1] / 100


@pytest.mark.parametrize("kind", ["a bit", "zeros", "noise", "a hole"])
@pytest.mark.parametrize("name", FORMATS)
def test_later_notes_keep_their_times_or_a_warning_says_otherwise(tmp_path, name, kind, seed):
    if kind == "a hole" and name in ("wav", "m4a", "wma"):  # these find their audio by its place in the file
        kind = "zeros"
    rng, whole = np.random.default_rng([seed, len(name)]), from_file(tmp_path, encoded(name))
    assert whole.warnings == []
    found = from_file(tmp_path, spoiled(encoded(name), rng, kind, rng.uniform(0.06, 0.6)))
    if abs(last_change_s(found) - last_change_s(whole)) > 0.045:
        assert name not in KNOWN or (kind == "a hole" and ("mp3" in name or "ac3" in name)), found.warnings
        assert any("early" in warning for warning in found.warnings), found.warnings
    assert sum(found.hz(at_s + 0.3, at_s + 0.7) in NOTES_HZ for at_s in range(7)) >= 5


@pytest.mark.parametrize("name", ["flac", "vorbis", "opus", "mp3 with counts", "ac3"])
@pytest.mark.parametrize("place", ["first", "last"])
def test_damage_to_the_first_or_last_moments(tmp_path, name, place):
    data = encoded(name)
    pages = [at for at in range(len(data)) if data.startswith(b"OggS", at)] or [0, 0, 900, len(data) - 9000, 0]
    at = pages[2 if place == "first" else -2] + 99
    whole, found = from_file(tmp_path, data), from_file(tmp_path, data[:at] + bytes(2000) + data[at + 2000 :])
    assert found.seconds == pytest.approx(whole.seconds, abs=0.03 if place == "first" else 0.1)
    assert [found.hz(2.05, 2.2), found.hz(2.8, 2.95)] == [400, 400]
    assert found.warnings


@pytest.mark.parametrize("tag", [b"", id3v2()], ids=["bare", "tagged"])
def test_an_mp3_whose_opening_is_lost_says_so(tmp_path, tag):
    found = from_file(tmp_path, tag + bytes(2048) + encoded("mp3 with counts")[2048:])
    assert found.hz(4, 4.4) == 600
    assert ["early" in warning for warning in found.warnings] == [True]


def test_a_wrong_bit_in_a_flac_is_a_moments_silence(tmp_path):
    whole = from_file(tmp_path, encoded("flac"))
    found = from_file(tmp_path, spoiled(encoded("flac"), np.random.default_rng(0), "a bit", 0.5))
    changed = found.audio != whole.audio
    assert not found.audio[changed].any()
    assert 0 < changed.sum() < RATE / 3
    assert found.warnings


@pytest.mark.parametrize("name", VIDEOS)
def test_joined_videos_are_read_to_the_end(tmp_path, name):
    container, codec, options = VIDEOS[name]
    data = muxed(container, codec, TUNE, RATE, **options)
    whole, found = from_file(tmp_path, data), from_file(tmp_path, 2 * data)
    assert whole.warnings == found.warnings == []
    assert np.array_equal(found.audio, np.r_[whole.audio, whole.audio])


@pytest.mark.parametrize("share", [0.4, 0.93])
@pytest.mark.parametrize("name", ["flv", "wmv", "avi"])
def test_a_video_cut_short_says_so_and_hides_no_other(tmp_path, name, share):
    container, codec, options = VIDEOS[name]
    data = muxed(container, codec, TUNE, RATE, **options)
    cut, joined = (from_file(tmp_path, data[: int(share * len(data))] + rest) for rest in (b"", data))
    assert joined.seconds == pytest.approx(cut.seconds + 8, abs=0.15)
    for found in (cut, joined):
        assert any("cut short" in warning for warning in found.warnings)


def test_a_flac_that_was_cut_from_a_longer_one_begins_at_once(tmp_path):
    data = encoded("flac")
    first = data.index(b"\xff\xf8")
    found = from_file(tmp_path, data[:first] + data[data.index(data[first : first + 4] + b"\x18") :])
    assert found.hz(0, 0.5) == 400
