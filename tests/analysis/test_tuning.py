"""The summary's hint at another A4."""

import numpy as np
import pytest

from pmhll_live import Settings, track
from pmhll_live.analysis.voice.cycles import Perturbation
from pmhll_live.config import build
from pmhll_live.outputs.summary import Summary

from ..support.people import singer, talker
from ..support.sounds import RATE

SCALE = np.array([60, 62, 64, 65, 67, 69, 71, 72])


def hint(audio, a4_hz=440):
    summary = Summary(build({"a4": a4_hz}))
    summary.add(track(audio, RATE, Settings(voices=1)))
    lines = [line for line in summary.lines(len(audio) / RATE, 0, Perturbation()) if "--a4" in line]
    return float(lines[0].split("--a4")[1].split()[0]) if lines else None


@pytest.mark.parametrize("cents", [-45, -20, 32])
def test_notes_that_are_all_off_get_an_a4_that_fits(make, cents):
    audio = singer(make, SCALE + cents / 100 + make.rng.normal(0, 0.04, 8), 0.1)[0]
    assert hint(audio) == pytest.approx(440 * 2 ** (cents / 1200), abs=1.6)
    assert hint(audio, hint(audio)) is None


def test_there_is_none_for_notes_in_tune_or_all_over_for_one_note_or_for_speech(make):
    sounds = [singer(make, keys, 0.1)[0] for keys in (SCALE, SCALE + np.arange(8) / 8, np.full(8, 60.3))]
    assert [hint(audio) for audio in (*sounds, talker(make, 150, 20)[0])] == [None] * 4
