"""What counts as a pitch, rule by rule."""

import numpy as np
import pytest

from training.scenes import labels
from training.scenes.mixer import LEADS, mix_scene
from training.scenes.scene import line, together
from training.scenes.sources import soloists, tones
from training.scenes.surroundings import companions
from training.targets import IS_LEAD, NEAREST, WEIGHT, targets_of

from ..support.library import scene_of

MS = np.arange(4000)


def held(hz, level_db=0, start_ms=0, end_ms=4000):
    on = (start_ms <= MS) & (end_ms > MS)
    return line(np.sin(2 * np.pi * hz * np.arange(40_000) / 10_000) * np.repeat(on, 10), hz * on).at_level(level_db)


def counted_at(ms, voices, company=(), band=(), hums=()):
    """The lead sings 200 Hz from the first second to the third."""
    parts = labels.Parts(held(200, 0, 1000, 3000), list(company), list(band), list(hums))
    return sorted(hz for hz in labels.counted(scene_of(), parts, voices)[0][ms] if hz)


def test_with_one_voice_only_the_lead_counts():
    assert [counted_at(ms, 1, [held(300, -3)]) for ms in (500, 2000, 3500)] == [[-300], [200], []]
    assert [counted_at(ms, 1, band=[held(300, -3)]) for ms in (500, 2000, 3500)] == [[], [200], []]


@pytest.mark.parametrize(("level_db", "label"), [(-10, [300]), (-16, [-300]), (-25, [])])
def test_with_several_voices_the_others_count_unless_they_are_faint(level_db, label):
    assert counted_at(3500, 4, [held(300, level_db)]) == counted_at(3500, 4, band=[held(300, level_db)]) == label


def test_hum_never_counts_beside_a_lead():
    assert [counted_at(ms, 4, hums=[held(100, -3)]) for ms in (500, 2000, 3500)] == [[-100], [200], []]


@pytest.mark.parametrize(
    ("partials", "is_one"),
    [
        ({1: 0}, True),
        ({3: 0, 4: 0, 5: 0}, True),
        ({2: 0, 3: 0, 4: 0}, True),
        ({1: -12, 2: 0, 4: -6}, True),
        ({1: -21, 2: 0, 4: -6}, False),
        ({2: 0}, False),
        ({2: 0, 3: 0}, False),
        ({2: 0, 3: 0, 4: -6, 6: -6}, False),
    ],
)
def test_a_single_tone_must_show_that_it_is_one(partials, is_one):
    assert labels.is_one_tone(np.array([partials.get(n, -120.0) for n in range(1, 9)])) == is_one


@pytest.mark.parametrize(("upper_hz", "label"), [(300, [200, 300]), (401, [200, -401]), (205, [-200, -205])])
def test_steady_tones_may_merge(upper_hz, label):
    assert list(labels.told_apart(together([held(200), held(upper_hz)])).f0_hz[99]) == label


def test_a_note_is_gone_once_it_has_faded_into_the_noise():
    note = held(200)
    note.audio *= 10 ** (-np.arange(40_000) / 10_000)
    f0_hz = labels.unmasked(scene_of(), note, 0.1 * np.random.default_rng(0).standard_normal(40_000)).f0_hz
    assert (f0_hz[500, 0], f0_hz[3500, 0]) == (200, 0)


def test_the_targets_for_each_loop():
    """At the lead, at an accompaniment, at an unsure pitch, and at nothing."""
    f0_hz, leading = np.tile([200.0, 300, -400], (100, 1)), np.array([True, False, False])
    known = labels.Labels(f0_hz, leading, 0, np.zeros(3, int), None, 1)
    targets = targets_of(known, np.array([200 / 2 ** (0.25 / 12), 300, 400, 500]), causal=True)[5]
    assert targets[:2, NEAREST] == pytest.approx([0.25, 0])
    assert list(targets[:, WEIGHT]) == [1, 1, 0, 1]
    assert list(targets[:, IS_LEAD]) == [1, -1, -1, -1]


@pytest.mark.parametrize("source", LEADS, ids=lambda source: source.__name__)
def test_every_lead_makes_sound_scenes(source, monkeypatch, seed):
    monkeypatch.setattr("training.scenes.mixer.LEADS", {source: (LEADS[source][0], 1, 1, 1, 1)})
    for length_ms, voices in ((1200, 1), (7200, 4)):
        audio, known = mix_scene(scene_of(seed, length_ms), voices)
        assert audio.shape == (10 * length_ms,)
        assert 1e-4 < audio.std() < 1
        assert known.f0_hz.shape == (length_ms, len(known.leading))
        assert np.isfinite(known.f0_hz).all()


@pytest.mark.parametrize("lead", [soloists.talker, soloists.singer, tones.tone], ids=lambda source: source.__name__)
def test_a_second_line_and_a_drone_sound_at_the_pitches_of_their_labels(lead, seed):
    scene = scene_of(seed)
    solo = lead(scene).at_level(0)
    second, drone = companions.second_line(scene, solo), companions.drone(scene, solo)
    sung = solo.f0_hz > 0
    assert np.array_equal(second.f0_hz > 0, sung)
    assert 2.5 < abs(12 * np.log2(second.f0_hz[sung] / solo.f0_hz[sung])).mean() < 9.5
    assert drone.f0_hz.max() < solo.f0_hz.max() / 1.6
    for sound in (second, drone):
        cycles = np.cumsum(np.abs(sound.f0_hz[:, 0]).repeat(10)) / 10_000
        harmonics = (sound.audio * np.exp(2j * np.pi * np.outer(range(1, 20), cycles))).reshape(19, -1, 1000)
        assert 2 * np.sum(np.abs(harmonics.mean(axis=2)) ** 2) > 0.5 * np.sum(sound.audio**2) / 1000
