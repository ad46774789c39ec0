"""Starting afresh in place, and the features that the fit is given."""

import copy

import numpy as np
import pytest

from pmhll_live import Settings
from pmhll_live.tracking.features.extraction import SHORT_SPECTRUM, SWING
from pmhll_live.tracking.features.harmonics import FIRST_RISE
from pmhll_live.tracking.model import inference
from pmhll_live.tracking.model.architectures import architecture_for
from pmhll_live.tracking.state import RESTED, Fitting
from pmhll_live.tracking.stream import Stream
from pmhll_live.tracking.tracks.state import LAST_TRACK_ID
from pmhll_live.vector.snapshot import Snapshot, arrays_in

from ..support.sounds import Sounds


def noisy_chord(rate):
    make = Sounds(0)
    tones = make.tone(150, 0.5, rate=rate) + make.tone(233, 0.5, rate=rate)
    return (tones + np.random.default_rng(0).normal(0.02, 0.01, len(tones))).astype(np.float32)[:, None]


def state_of(stream):
    return list(arrays_in((stream._engine.value, stream._resampler._filters.value)))


@pytest.mark.parametrize("rate", [4000, 5000, 44_100])
@pytest.mark.parametrize("settings", [Settings(voices=1), Settings(voices=4), Settings(published=True)])
def test_after_lost_audio_a_stream_equals_a_new_one_that_starts_there(rate, settings):
    audio = noisy_chord(rate)
    used, new = Stream(rate, settings, raw=True), Stream(rate, settings, raw=True)
    arrays = state_of(used)
    last_track_id = used.process(audio[:-7])[0]["track"].max()
    assert last_track_id > 0
    used.skip(1234)
    new._engine.value.tracks.counts[LAST_TRACK_ID] = last_track_id
    new.skip(used.samples)

    assert all(now is before for now, before in zip(state_of(used), arrays, strict=True))
    assert [array.tolist() for array in arrays] == [array.tolist() for array in state_of(new)]
    for ours, theirs in zip(used.process(audio), new.process(audio), strict=True):
        assert len(ours) >= 49
        assert all(np.array_equal(ours[name], theirs[name], equal_nan=True) for name in ours.dtype.names)


def test_a_copy_resets_its_own_state():
    original = Stream(5000, Settings())
    first = original.process(noisy_chord(5000))[0]
    twin, before = copy.deepcopy(original), [array.tolist() for array in state_of(original)]
    twin.reset()
    assert twin.process(noisy_chord(5000))[0].tobytes() == first.tobytes()
    assert [array.tolist() for array in state_of(original)] == before


def test_state_that_could_not_be_restored_is_refused():
    with pytest.raises(TypeError, match="list"):
        Snapshot((np.zeros(1), ([0],)))


@pytest.mark.parametrize("voices", [1, 4])
def test_the_fit_gets_the_features_that_the_model_is_shown_and_needs_no_weights(voices, monkeypatch):
    settings, audio = Settings(voices=voices), noisy_chord(16_000)
    audio[4000:] = 0
    product, windows = Stream(16_000, settings, raw=True), architecture_for(settings).windows
    monkeypatch.delattr(inference, "_prepared")
    for_fit = Stream(16_000, settings, fitting=Fitting(windows, ticks=50))
    for_fit.process(audio)

    state, rests = product._engine.value, 0
    for block, page in zip(audio.reshape(-1, 160, 1), for_fit.features()[0], strict=True):
        product.process(block)
        shown, rested = state.model.of_loops[: len(page), : product.loop_count], state.clock[RESTED] > 0
        assert page.any()
        rests += rested
        # The past of the spectrum and of the pitch rests with the model.
        rows = np.r_[:SWING, SHORT_SPECTRUM : SHORT_SPECTRUM + FIRST_RISE] if rests else slice(None)
        assert np.array_equal(page[rows], shown[rows]) != rested
    assert 0 < rests < 25
