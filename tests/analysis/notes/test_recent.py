"""The notes of a live run, before they are final."""

import numpy as np

from pmhll_live import Settings
from pmhll_live.analysis.notes.recent import OVER_S, RECENT_S, RecentNotes
from pmhll_live.analysis.notes.stage import NoteStage
from pmhll_live.music.notes import hz_of
from pmhll_live.tracking.frames import ONSET_ROW, ROW

from ...support.tunes import melody

SETTINGS, NO_ONSETS = Settings(voices=1), np.zeros(0, ONSET_ROW)


def test_a_long_phrases_notes_come_promptly_and_are_in_the_end_the_exports():
    keys = melody(np.random.default_rng(0), 90)
    rows, recent, final = np.zeros(4500, ROW), RecentNotes(SETTINGS, has_onsets=False), []
    rows["time_s"], rows["track"], rows["snr_db"] = np.arange(1, 4501) / 100, 1, 30
    rows["f0_hz"] = np.repeat([hz_of(key, 440) for key in keys], 50)
    for count, block in enumerate(rows.reshape(-1, 50), 1):
        final += recent.add(block, NO_ONSETS, last=count == len(keys))
        over = [note.midi_key for note in recent.notes() if note.end_s < recent.now_s - OVER_S]
        assert over == keys[max(count - 1 - round(2 * RECENT_S), 0) : count - 1].tolist()
    exported = NoteStage(SETTINGS, measured=True).add(rows, NO_ONSETS, last=True)
    assert sorted((*note[:5], note.centre) for note in final) == sorted((*note[:5], note.centre) for note in exported)
