import numpy as np

from pmhll_live.analysis.tape import Tape
from pmhll_live.tracking.frames import LATEST_S


def test_a_late_row_finds_its_sound_however_the_audio_is_cut():
    tape, done, reach = Tape(1000, reach_s=0.05), 0, 50 + round(1000 * LATEST_S)
    for length in (0, 1, 700, 3, 0, 90, 5000, 1):
        tape.add(np.arange(done, done + length, dtype=np.float32))
        assert tape.first == done - reach
        done += length
        assert tape.end == done
        assert np.array_equal(tape.samples, np.arange(tape.first, done).clip(0))


def test_passing_over_blocks_gives_the_windows_that_adding_them_would(make):
    audio, whole, sparing = np.arange(1, 9000, dtype=np.float32), Tape(1000, 0.06), Tape(1000, 0.06)
    for block in np.split(audio, np.cumsum(make.rng.choice([0, 7, 59, 61, 700], 30))):
        whole.add(block)
        ends = range(whole.first + 60, whole.end + 1)
        wanted = [whole.samples[end - whole.first - 60 : end - whole.first] for end in ends]
        np.testing.assert_array_equal(sparing.pass_over(block, ends, 60), wanted)
