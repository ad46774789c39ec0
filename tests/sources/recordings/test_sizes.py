"""Headers that state the wrong size, and what follows the audio, in files and through pipes."""

import struct

import numpy as np
import pytest

from pmhll_live.sources.recordings.files import open_recording

from ...support.recordings import (
    COVER,
    TAGS,
    ape,
    chunk,
    decoded,
    from_file,
    from_pipe,
    id3v2,
    muxed,
    named_pipe,
    sine,
    written,
)
from ...support.sounds import RATE

AUDIO = sine(220) + np.random.default_rng(0).uniform(-0.6, 0.6, RATE)
WAV = written(AUDIO)
INFO = chunk(b"LIST", b"INFO" + chunk(b"INAM", b"A title"))
TRAILERS = TAGS | {
    "list": INFO,
    "id3 chunk": chunk(b"id3 ", id3v2(COVER)),
    "cues": chunk(b"cue ", struct.pack("<I24x", 1)) + chunk(b"LIST", b"adtl") + chunk(b"Odd!", b"x") + TAGS["id3v1"],
}
# The mark before the size, the distance from it, how the size is written, and what it counts besides the audio.
SIZE_FIELDS = {
    "WAV": (b"data", 4, "<I", 0),
    "WAVEX": (b"data", 4, "<I", 0),
    "RIFX": (b"data", 4, ">I", 0),
    "RF64": (b"ds64", 16, "<Q", 0),
    "W64": (b"data", 16, "<Q", 24),
    "AIFF": (b"SSND", 4, ">I", 8),
    "CAF": (b"data", 4, ">Q", 4),
    "AU": (b".snd", 8, ">I", 0),
}


def stating(size, data=WAV, container="WAV"):
    mark, distance, form, extra = SIZE_FIELDS["RIFX" if data.startswith(b"RIFX") else container]
    data = bytearray(data)
    struct.pack_into(form, data, data.index(mark) + distance, (size + extra) % 256 ** struct.calcsize(form))
    if data.startswith(b"RIFF"):
        struct.pack_into("<I", data, 4, min(data.index(mark) + size, 0xFFFFFFFF))
    if data.startswith(b"RF64") and not size:
        data[20:44] = bytes(24)
    return bytes(data)


@pytest.fixture(params=["file", "pipe", "slow pipe"])
def read(request, tmp_path):
    if request.param == "file":
        return lambda data: from_file(tmp_path, data)
    return lambda data: from_pipe(data, 1 << 16 if request.param == "pipe" else 101)


@pytest.mark.parametrize("size", [0, 4096, 9001])
@pytest.mark.parametrize(
    "kind",
    [
        *(f"{container}/PCM_16" for container in SIZE_FIELDS if container != "RIFX"),
        *("WAV/PCM_24/BIG", "WAV/FLOAT", "WAV/IMA_ADPCM", "WAV/MS_ADPCM", "AIFF/FLOAT", "AIFF/PCM_24", "AU/ULAW"),
    ],
)
def test_too_small_a_size_is_read_past(tmp_path, kind, size):
    whole = written(np.c_[AUDIO, -AUDIO], kind)
    assert from_file(tmp_path, whole).warnings == []
    found = from_file(tmp_path, stating(size, whole, kind.split("/")[0]))
    assert np.array_equal(found.audio, decoded(whole))
    assert ["more audio than its header states" in warning for warning in found.warnings] == [True] * (size > 0)


@pytest.mark.parametrize("container", ["WAV", "RF64", "W64", "AIFF", "CAF", "AU"])
def test_too_large_a_size_draws_a_warning_unless_it_means_unknown(tmp_path, container):
    whole = written(AUDIO, f"{container}/PCM_16")
    cut = from_file(tmp_path, whole[:-RATE])
    assert cut.seconds == pytest.approx(0.5, abs=0.001)
    assert cut.warnings == [f"{tmp_path}/take is cut short or damaged: its audio ends at 0.50 s."]
    unknown = from_file(tmp_path, stating(256 ** struct.calcsize(SIZE_FIELDS[container][2]) - 99, whole, container))
    assert np.array_equal(unknown.audio, decoded(whole))
    assert unknown.warnings == []


@pytest.mark.parametrize("size", [2 * RATE, 0, 4096, 0xFFFFFFFF])
@pytest.mark.parametrize("trailer", TRAILERS)
def test_a_trailer_is_not_audio(read, trailer, size):
    found = read(stating(size) + TRAILERS[trailer])
    assert np.array_equal(found.audio, decoded(WAV))
    assert len(found.warnings) == (size == 4096)


@pytest.mark.parametrize("trailer", [bytes(5000), b"\n", INFO[:-5], bytes(3) + INFO], ids=len)
def test_nor_is_padding_or_half_a_chunk(read, trailer):
    found = read(WAV + trailer)
    assert (found.seconds, found.warnings) == (1, [])


@pytest.mark.parametrize("padding", [b"", b"\0", b"\x80"])
def test_a_chunk_of_unknown_name_after_an_odd_size(read, padding):
    body = written(AUDIO[:999], "WAV/PCM_U8")[8 : 44 + 999] + padding + chunk(b"Mine", COVER)
    found = read(b"RIFF" + struct.pack("<I", len(body)) + body)
    assert (len(found.audio), found.warnings) == (999, [])


@pytest.mark.parametrize("size", [0, 4096])
@pytest.mark.parametrize(
    ("container", "trailer"),
    [
        ("WAV", chunk(b"smpl", bytes(range(36))) + ape(with_header=False)),
        ("AIFF", chunk(b"ANNO", b"A note", ">") + chunk(b"ID3 ", id3v2(), ">")),
        ("CAF", b"info" + struct.pack(">QI", 12, 1) + b"title\0a\0"),
        ("AU", TAGS["id3v1"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_trailers(tmp_path, container, trailer, size):
    whole = written(AUDIO, f"{container}/PCM_16")
    for data in (whole, stating(size, whole, container)):
        assert np.array_equal(from_file(tmp_path, data + trailer).audio, decoded(whole))


def test_a_wave64_trailer(tmp_path):
    found = from_file(tmp_path, written(AUDIO, "W64/PCM_16") + b"levl" + bytes(12) + struct.pack("<Q", 64) + b"x" * 40)
    assert (found.seconds, found.warnings) == (1, [])


@pytest.mark.parametrize("size", [0, 4096])
@pytest.mark.parametrize("start", [bytes(9000), b"abcd\x10\0\0\0", b"TAG!", b"\xff\xfb\x90\0"], ids=len)
def test_audio_that_begins_like_something_else(read, start, size):
    whole = WAV[: 44 + size] + start + WAV[44 + size + len(start) :]
    assert np.array_equal(read(stating(size, whole)).audio, decoded(whole))


def test_an_empty_wav_is_empty(read):
    found = read(written(np.zeros(0)) + INFO)
    assert (found.seconds, found.warnings) == (0, [])


@pytest.mark.parametrize("size", [2 * RATE, 0])
def test_rf64(read, size):
    found = read(stating(size, written(AUDIO, "RF64/PCM_16"), "RF64") + INFO)
    assert np.array_equal(found.audio, decoded(WAV))
    assert found.warnings == []


def test_wavs_joined_end_to_end(read):
    found = read(written(sine(200)) + INFO + written(sine(300, rate=44_100), "WAV/PCM_24", 44_100) + written(sine(400)))
    assert (found.seconds, found.warnings) == (3, [])
    assert [found.hz(start_s, start_s + 1) for start_s in range(3)] == [200, 300, 400]


def test_what_is_not_read_draws_a_warning(read):
    (warning,) = read(WAV + INFO + b"\xfe" + COVER).warnings
    assert "skipped" in warning or "not be read" in warning


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ALAW", "ULAW"])
def test_a_pipe_gives_libsndfiles_samples(subtype):
    data = written(np.c_[AUDIO, np.linspace(-1, 1, RATE) ** 3], f"WAV/{subtype}")
    assert np.array_equal(from_pipe(data, 1001).audio, decoded(data))


def test_a_named_pipe_is_read_past_its_size(tmp_path):
    with named_pipe(tmp_path / "pipe", stating(4096) + INFO) as path, open_recording(path) as recording:
        assert sum(map(len, recording.blocks)) == RATE


@pytest.mark.parametrize("size", [RATE * 8, 0xFFFFFFFF])
def test_a_wav_past_4_gib(tmp_path, size):
    """Its size has wrapped round, or stuck. The file is sparse, and costs no disk."""
    data, path = written(AUDIO, "WAV/DOUBLE"), tmp_path / "long.wav"
    with path.open("wb") as file:
        file.write(stating(size, data) + data[-8 * RATE :])  # or all 4 GiB of zeros are searched for a trailer
        file.seek(2**32 + len(data) - 8 * RATE)
        file.write(data[-8 * RATE :] + INFO)
    with open_recording(path) as recording:
        assert recording.samples == 2**29 + RATE
        assert np.array_equal(next(recording.blocks)[:RATE], decoded(data))


def test_mp3_inside_wav(tmp_path):
    data = muxed("wav", "libmp3lame", sine(220, 3))
    whole, cut = from_file(tmp_path, data + INFO), from_file(tmp_path, data[: len(data) // 2])
    assert (whole.seconds, whole.hz(2, 3), whole.warnings) == (pytest.approx(3.1, abs=0.1), 220, [])
    assert "cut short" in cut.warnings[-1]
