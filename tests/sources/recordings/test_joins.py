"""Files joined end to end, and streams that change on their way."""

import os
import signal
import tracemalloc

import numpy as np
import pytest

from pmhll_live.errors import RunError
from pmhll_live.sources.recordings.containers.access import Excerpt
from pmhll_live.sources.recordings.files import open_recording

from ...support.recordings import COVER, TAGS, ape, decoded, from_file, from_pipe, id3v2, muxed, sine, written
from ...support.sounds import RATE

KINDS = ["OGG/VORBIS", "OGG/OPUS", "MP3/MPEG_LAYER_III", "FLAC/PCM_16"]
ALL_TAGS = TAGS | {"none": b"", "ape footer": ape(with_header=False), "padding": bytes(999)}


def bare_mp3(audio, rate=RATE):
    return muxed("mp3", "libmp3lame", audio, rate, write_xing="0", id3v2_version="0")


@pytest.mark.parametrize("tag", ALL_TAGS)
@pytest.mark.parametrize("kind", KINDS)
def test_joined_files_give_each_ones_samples(tmp_path, kind, tag):
    first, second, tag = written(sine(200), kind), written(sine(300, 0.7), kind), ALL_TAGS[tag]
    for files in ([first], [first, second, second]):
        found = from_file(tmp_path, tag.join(files) + tag)
        assert np.array_equal(found.audio, np.concatenate([from_file(tmp_path, file).audio for file in files]))
        assert found.warnings == []


@pytest.mark.parametrize(("seconds", "rate"), [(0.1, 48_000), (0.7, 16_000), (1, 8000), (1, 48_000), (9.3, 24_000)])
@pytest.mark.parametrize("kind", KINDS)
def test_an_intact_file_has_the_rate_length_and_times_that_libsndfile_finds(tmp_path, kind, seconds, rate):
    data = written(sine(200, seconds, rate), kind, rate)
    found, theirs = from_file(tmp_path, data), decoded(data)
    assert (found.rate_hz, found.audio.shape, found.warnings) == (rate, theirs.shape, [])
    assert np.abs(found.audio - theirs).max() < (0.03 if "OPUS" in kind and rate < 48_000 else 1e-5)  # its resampler


@pytest.mark.parametrize("tag", TAGS)
def test_a_tag_among_bare_mp3_frames_changes_nothing(tmp_path, tag):
    first, second = bare_mp3(sine(200)), bare_mp3(sine(300))
    plain, tagged = from_file(tmp_path, first + second), from_file(tmp_path, id3v2() + (first + TAGS[tag] + second))
    assert (plain.seconds, plain.hz(1.3, 2)) == (pytest.approx(2.15, abs=0.1), 300)
    assert np.array_equal(tagged.audio, plain.audio)
    assert tagged.warnings == from_file(tmp_path, first + TAGS[tag]).warnings == []


def test_frames_inside_a_tag_are_not_audio(tmp_path):
    data = written(sine(200), "MP3/MPEG_LAYER_III")
    assert from_file(tmp_path, data + id3v2(data) + data).seconds == 2


def test_mp3s_with_and_without_a_stated_length(tmp_path):
    stated = written(sine(200), "MP3/MPEG_LAYER_III")
    found = from_file(tmp_path, stated + bare_mp3(sine(300)) + stated)
    assert [found.hz(0.2, 1), found.hz(1.2, 2), found.hz(2.2, 3), found.warnings] == [200, 300, 200, []]


@pytest.mark.parametrize("kind", KINDS)
def test_rate_and_channels_change_and_no_tail_is_lost(tmp_path, kind):
    stereo = np.c_[sine(300, rate=48_000), sine(500, rate=48_000)]
    files = written(sine(200), kind), written(stereo, kind, 48_000), written(sine(400, rate=8000), kind, 8000)
    found = from_file(tmp_path, b"".join(files))
    assert (found.rate_hz, found.audio.shape, found.warnings) == (RATE, (3 * RATE, 2), [])
    assert [found.hz(at_s, at_s + 1, side) for at_s in range(3) for side in (0, 1)] == [200, 200, 300, 500, 400, 400]
    assert found.audio[-80:].std() > 0.1


def test_the_codec_changes(tmp_path):
    files = [written(sine(200 + 100 * index), kind) for index, kind in enumerate(KINDS)]
    found = from_file(tmp_path, b"".join([*files[:3], muxed("ogg", "flac", sine(600)), files[0], files[3]]))
    assert [found.hz(at_s, at_s + 1) for at_s in range(6)] == [200, 300, 400, 600, 200, 500]
    assert (found.seconds, found.warnings) == (6, [])


def test_one_stream_changes_its_rate_and_channels(tmp_path):
    files = [
        muxed("latm", "aac", sine(200)),
        muxed("latm", "aac", np.c_[np.zeros(48_000), sine(300, rate=48_000)], 48_000),
        muxed("latm", "aac", sine(400)),
    ]
    found = from_file(tmp_path, b"".join(files))
    assert found.seconds == pytest.approx(sum(from_file(tmp_path, file).seconds for file in files), abs=1e-4)
    assert [found.hz(at_s + 0.3, at_s + 1) for at_s in range(3)] == [200, 300, 400]
    assert ["mixed down" in warning for warning in found.warnings] == [True]


@pytest.mark.parametrize("kind", KINDS)
def test_a_part_cut_short_does_not_hide_the_next(tmp_path, kind):
    first = written(sine(200, 20) + np.random.default_rng(0).normal(0, 0.01, 20 * RATE), kind)
    second = written(sine(300), kind)
    found = from_file(tmp_path, first[: len(first) * 6 // 10] + second)
    assert 9 < found.seconds - 1 < 12.1
    assert np.array_equal(found.audio[-RATE:], from_file(tmp_path, second).audio)
    assert [f"ends at {found.seconds - 1:.2f} s is cut short" in warning for warning in found.warnings] == [True]


def test_a_part_that_cannot_be_read_is_named_and_passed(tmp_path):
    good = written(sine(200), "OGG/VORBIS")
    found = from_file(tmp_path, good + good.replace(b"vorbis", b"nobody") + good)
    assert found.seconds == 2
    assert ["one at 1.00 s cannot be read" in warning for warning in found.warnings] == [True]


@pytest.mark.parametrize("junk", [COVER[:5000], bytes(5000)], ids=["noise", "zeros"])
def test_junk_among_mp3_frames_draws_a_warning(tmp_path, junk):
    found = from_file(tmp_path, bare_mp3(sine(200)) + junk + bare_mp3(sine(300)))
    assert found.hz(1.3, 2) == 300
    assert ["5000 bytes" in warning for warning in found.warnings] == [True]


def test_a_flac_that_states_too_few_samples_is_read_whole(tmp_path):
    data = bytearray(written(np.random.default_rng(0).normal(0, 0.1, 5 * RATE), "FLAC/PCM_16"))
    data[22:26] = RATE.to_bytes(4)
    assert from_file(tmp_path, data).seconds == 5
    data[22:26] = bytes(4)  # as an encoder leaves it that is stopped
    assert from_file(tmp_path, data)[1:] == (RATE, [])
    assert from_file(tmp_path, data).seconds == 5


def test_many_faults_draw_few_warnings(tmp_path):
    found = from_file(tmp_path, written(sine(200), "MP3/MPEG_LAYER_III")[:-200] * 30)
    assert found.seconds > 20
    assert len(found.warnings) == 11
    assert "more faults" in found.warnings[-1]


def test_a_long_chain_is_never_held_whole(tmp_path):
    (path := tmp_path / "long.flac").write_bytes(written(np.zeros(60 * RATE), "FLAC/PCM_16") * 20)
    tracemalloc.start()
    with open_recording(path) as recording:
        assert sum(map(len, recording.blocks)) == 1200 * RATE
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 4 * 60 * RATE  # one part


def test_ctrl_c_while_a_decoder_calls_back_is_not_swallowed(tmp_path, monkeypatch):
    (path := tmp_path / "two.ogg").write_bytes(written(sine(200), "OGG/VORBIS") * 2)

    def interrupted(*arguments):
        monkeypatch.undo()
        os.kill(os.getpid(), signal.SIGINT)
        return Excerpt.readinto(*arguments)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), open_recording(path) as recording:
            monkeypatch.setattr(Excerpt, "readinto", interrupted)
            list(recording.blocks)
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("kind", [*KINDS, "WAV/PCM_16", "RF64/PCM_16", "W64/PCM_16", "AIFF/PCM_16", "CAF/PCM_16"])
def test_a_file_that_breaks_off_in_its_header_is_read_or_refused(tmp_path, kind):
    data, refused = written(sine(200), kind), 0
    for length in range(0, 130, 3):
        try:
            assert from_file(tmp_path, data[:length]).seconds < 0.01
        except RunError:
            refused += 1
    assert refused > 10


SIZED = ["WAV/PCM_16", "RF64/PCM_24", "W64/PCM_16", "AIFF/PCM_16", "CAF/PCM_16", "AU/PCM_16"]


@pytest.mark.parametrize("next_s", [0.3, 3], ids=["ends before the stated end", "ends after it"])
@pytest.mark.parametrize(("kind", "next_kind"), [*zip(SIZED, SIZED, strict=True), *(("WAV/PCM_16", k) for k in KINDS)])
def test_plain_samples_cut_short_do_not_swallow_the_next_file(tmp_path, kind, next_kind, next_s):
    cut, second = written(sine(200, 2), kind)[: -2 * RATE - 1], written(sine(300, next_s), next_kind)
    alone = [from_file(tmp_path, file) for file in (cut, second)]
    found = from_file(tmp_path, cut + id3v2() * ("MP3" in next_kind) + second)
    assert np.array_equal(found.audio, np.concatenate([one.audio for one in alone]))
    assert [f"ends at {alone[0].seconds:.2f} s is cut short" in warning for warning in found.warnings] == [True]


@pytest.mark.parametrize("at_a_time", [5, 1 << 16])
def test_a_wav_cut_short_does_not_swallow_the_next_in_a_pipe(at_a_time):
    cut, second = written(sine(200, 0.2))[:-2001], written(sine(300, 0.1))
    found = from_pipe(cut + second, at_a_time)
    assert np.array_equal(found.audio, np.concatenate([from_pipe(file).audio for file in (cut, second)]))
    assert ["joined from parts" in warning for warning in found.warnings] == [True]


def test_flac_files_whose_only_metadata_is_the_stream_info(tmp_path):
    def stripped(data):
        at, is_last = 4, False
        while not is_last:
            is_last, at = data[at] >= 0x80, at + 4 + int.from_bytes(data[at + 1 : at + 4])
        return b"fLaC\x80" + data[5:42] + data[at:]

    files = [stripped(written(sine(hz, rate=rate), "FLAC/PCM_16", rate)) for hz, rate in ((200, RATE), (300, 8000))]
    found = from_file(tmp_path, b"".join(files) + written(sine(400)))
    assert (found.seconds, [found.hz(at_s, at_s + 1) for at_s in range(3)], found.warnings) == (3, [200, 300, 400], [])
