"""The labels of a played line."""

import numpy as np
import pytest

from training.scenes.scene import Note
from training.scenes.sources.instruments import Instrument

from ..support.library import scene_of


def labels(kind, gap_ms):
    player = Instrument(scene_of(), kind)
    player.attack_ms, player.release_ms, player.vibrato_semitones, player.glides = 60, 20, 0, False
    return player.play([Note(0, 500, 200), Note(500 + gap_ms, 500, 300)]).f0_hz[:, 0]


@pytest.mark.parametrize(
    ("kind", "gap_ms", "unbroken"), [("blown", 50, True), ("blown", 150, False), ("plucked", 50, False)]
)
def test_only_a_tongued_gap_keeps_its_pitch(kind, gap_ms, unbroken):
    assert labels(kind, gap_ms)[20:1000].all() == unbroken


def test_a_slurred_note_takes_over_when_it_is_the_louder():
    assert 515 < np.argmax(labels("blown", 0) > 250) < 545
