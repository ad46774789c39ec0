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
