"""The mixer: all that the models have heard. It draws each part of a scene independently of the others.

To teach the models something, widen the space of one of those parts. A scene for one case opens a hole elsewhere.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .dsp import Signal, gain
from .labels import COMPANY_DELAY_MS, SOONEST_MS, Labels, Parts, counted, unmasked
from .scene import Scene, Sound, together
from .sources import groups, soloists, tones
from .surroundings import band, bystanders, companions, levels, noises, rooms
from .surroundings.microphone import recorded

BRIEF_MS, LONG_MS = 1200, 7200  # a brief scene teaches how sounds begin, and a long one who leads
AUDIBLE_DB = -3  # a lead's SNR, below which it gets no extra weight in the loss
FLUTTER, SECOND_LINE, DRONE = 0.1, 0.1, 0.1  # the chance of each, where the lead is one line within the range

Source = Callable[[Scene], Sound]


class Kind(NamedTuple):
    """The surroundings that a kind of lead is usually heard in, and how it is labelled."""

    above_band_db: tuple[float, float]  # a voice leads by wavering, but a steady sound only by its level
    band: float  # the chance of a backing band
    talker: float  # the chance of a talker in the distance
    noisy: float  # the chance of loud noise
    distant: float = 0.36  # the chance that the room is as loud as the sound itself
    delay_ms: int = SOONEST_MS  # with which a causal model is to report it
    likelier_below_hz: float = 0  # it is drawn far more often if the range reaches below this
    weight: float = 1  # in the loss. Whoever tries a test tone or a lone low note expects no mistake, and no wait
    is_voice: bool = False
    is_spoken: bool = False
    is_plain: bool = False  # as from a signal generator
    is_group: bool = False


SPEECH = Kind((0, 25), band=0.08, talker=0.28, noisy=0.4, is_voice=True, is_spoken=True)
SINGING = Kind((-6, 17), band=0.6, talker=0.04, noisy=0.3, is_voice=True)
LINE = Kind((1, 22), band=0.3, talker=0.04, noisy=0.3, distant=0.25)
NOTES = Kind((14, 35), band=0.03, talker=0.03, noisy=0.25)
TONE = Kind((14, 35), band=0.02, talker=0.02, noisy=0.33, distant=0.08, weight=1.6, is_plain=True)
TALK = SPEECH._replace(talker=0.03, noisy=0.2, distant=0.2, delay_ms=14, is_group=True)
PLAYERS = NOTES._replace(noisy=0.15, distant=0.2, delay_ms=30, is_group=True)
PIANO = PLAYERS._replace(distant=0.45)
CHORD = TONE._replace(noisy=0.2, delay_ms=14, is_group=True)
THIN = CHORD._replace(noisy=0.6)
CREAK = TONE._replace(likelier_below_hz=42)
LOW = NOTES._replace(noisy=0.1, weight=1.6)
NOTHING = TONE._replace(band=0, talker=0)

# Who leads, and in what share of the scenes:     one voice: long, brief;  several voices: long, brief
LEADS: dict[Source, tuple[Kind, float, float, float, float]] = {
    soloists.talker:           (SPEECH,   17,  4,      9,  2),
    soloists.recorded_talker:  (SPEECH,   17,  4,     11,  2),
    soloists.singer:           (SINGING,  44,  5,     17,  2),
    soloists.creak:            (CREAK,     1,  4,    0.3,  2),
    soloists.wind_or_bow:      (LINE,      9,  3,      3,  1),
    soloists.melody:           (NOTES,     3,  4,    1.5,  1),
    soloists.single_notes:     (NOTES,     1, 16,    0.7,  9),
    soloists.below_the_range:  (LOW,       3, 14,    2.5, 14),
    soloists.above_the_range:  (TONE,    0.3,  5,    0.2,  5),
    tones.tone:                (TONE,      5, 36,      3, 30),
    tones.residues:            (TONE,    1.5,  9,      1, 12),
    tones.chords:              (CHORD,   0.2,  4,      1, 32),
    tones.voicings:            (CHORD,     0,  0,    0.5, 16),
    tones.thin_chords:         (THIN,      0,  0,    0.7,  8),
    groups.talkers:            (TALK,      0,  0,     14,  0),
    groups.parts:              (PLAYERS,   0,  0,     26,  4),
    groups.piano:              (PIANO,   0.5,  0.5,   15,  3),
    groups.guitar:             (PLAYERS, 0.5,  0.5,    8,  2),
    groups.electric_guitar:    (PLAYERS, 0.2,  2,    1.3,  6),
    noises.nothing:            (NOTHING, 2.5,  9,      3,  7),
}  # fmt: skip


def mix_scene(scene: Scene, voices: int) -> tuple[Signal, Labels]:
    """Draw one scene, and return its audio with its labels for a tracker of so many voices."""
    source = scene.one_of(_shares(scene, voices))
    kind, lead = LEADS[source][0], source(scene)
    is_solo = not kind.is_group and bool(np.any((lead.f0_hz > scene.fmin_hz) & (lead.f0_hz < scene.fmax_hz)))
    if is_solo and scene.chance(FLUTTER):
        lead = levels.fluttering(scene, lead)
    lead = lead.at_level(0)
    company, players = _company(scene, kind, lead, is_solo)

    snr_db = levels.signal_to_noise_db(scene, kind.noisy, kind.is_plain, kind.is_group)
    noise = noises.noise(scene, steady=kind.is_plain and scene.chance(0.7), babble=snr_db > 1) * gain(-snr_db)
    dynamics, softest_db = levels.dynamics(scene, snr_db, kind.is_voice)
    hums = bystanders.hums(scene, snr_db, softest_db, kind.is_voice)

    audio = dynamics * rooms.in_some_room(scene, together([lead, *company, *players]).audio, kind.distant)
    if not kind.is_voice:  # an instrument's note may ring on until it is lost in the noise
        lead = unmasked(scene, Sound(audio, lead.f0_hz, lead.power, lead.onsets), noise)
    f0_hz, leading, heard_ms = counted(scene, Parts(lead, company, players, hums), voices)
    audio = recorded(scene, audio + noise + sum(hum.audio for hum in hums), kind.is_plain)
    onsets = [onset for sound in [lead, *(company + players) * (voices > 1)] for onset in sound.onsets]
    audio, f0_hz, onsets = levels.switched(scene, audio, f0_hz, onsets)

    delays_ms = np.where(leading, kind.delay_ms, COMPANY_DELAY_MS)
    weight = kind.weight if snr_db > AUDIBLE_DB else 1
    return audio, Labels(f0_hz, leading, heard_ms, delays_ms, None if kind.is_spoken else onsets, weight)


def _company(scene: Scene, kind: Kind, lead: Sound, is_solo: bool) -> tuple[list[Sound], list[Sound]]:
    """Draw the other pitched sounds, at their levels below the lead: single sources, and a band of several players."""
    rng, company, players = scene.rng, [], []
    if scene.chance(kind.band):
        accompaniment, is_whole_band = band.accompaniment(scene, lead)
        (players if is_whole_band else company).append(accompaniment.at_level(-rng.uniform(*kind.above_band_db)))
    if scene.chance(kind.talker):
        company.append(bystanders.far_talker(scene).at_level(-rng.uniform(8 if kind.is_voice else 16, 32)))
    if kind != NOTHING and scene.chance(0.15 if kind.is_voice else 0.03):
        company.append(bystanders.passers_by(scene).at_level(-rng.uniform(9 if kind.is_voice else 18, 35)))
    if is_solo and scene.chance(SECOND_LINE):
        company.append(companions.second_line(scene, lead).at_level(-rng.uniform(6, 20)))
    if is_solo and scene.chance(DRONE):
        company.append(companions.drone(scene, lead).at_level(-rng.uniform(5, 22)))
    return company, players


def _shares(scene: Scene, voices: int) -> dict[Source, float]:
    """Return each lead's share. Few ranges reach down to the lowest sounds, so in those they are all the likelier."""
    column = 1 + 2 * (voices > 1) + (scene.length_ms <= BRIEF_MS)
    return {
        source: row[column] * (12 if scene.fmin_hz < row[0].likelier_below_hz else 1) for source, row in LEADS.items()
    }
