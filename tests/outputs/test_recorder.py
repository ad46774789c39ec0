import struct

import numpy as np
import pytest
from scipy.io import wavfile

from pmhll_live.outputs import recorder

from ..support.recordings import from_file, from_pipe

BLOCK = np.random.default_rng(0).standard_normal((50, 2), np.float32)


def recorded(path):
    writer = recorder.Recorder(path, 8000, 2)
    writer.write(BLOCK, 0)
    writer.write(BLOCK, 50)
    writer.close()
    return path.read_bytes()


def test_the_header_has_all_that_float_wav_calls_for(tmp_path):
    data = recorded(tmp_path / "take.wav")
    assert struct.unpack_from("<I", data, 4) == (len(data) - 8,)
    found = struct.unpack_from("<4sIHHIIHHH4sII4sI", data, data.index(b"fmt "))
    assert found == (b"fmt ", 18, 3, 2, 8000, 64_000, 8, 32, 0, b"fact", 4, 100, b"data", 800)
    assert np.array_equal(wavfile.read(tmp_path / "take.wav")[1], np.r_[BLOCK, BLOCK])


@pytest.mark.parametrize("largest", [recorder.LARGEST_RIFF, 500])
def test_our_own_readers_take_it_as_wav_and_as_rf64(tmp_path, monkeypatch, largest):
    monkeypatch.setattr(recorder, "LARGEST_RIFF", largest)
    data = recorded(tmp_path / "take.wav")
    for found in (from_file(tmp_path, data), from_pipe(data)):
        assert np.array_equal(found.audio, np.r_[BLOCK, BLOCK])
        assert found.warnings == []
