"""All that the models have heard. A scene is drawn from parts that know nothing of each other.

To teach the models something, widen the space of one of those parts. A scene for one case opens a hole elsewhere.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .dsp import Signal, gain
from .labels import COMPANY_DELAY_MS, SOONEST_MS, Labels, Parts, counted, unmasked
from .scene import Scene, Sound, together
from .sources import groups, soloists, tones
from .surroundings import band, bystanders, levels, noises, rooms
from .surroundings.microphone import recorded

BRIEF_MS = 1200  # a short scene teaches how sounds begin, and a long one who leads
AUDIBLE_DB = -3  # of a lead against the noise

Source = Callable[[Scene], Sound]


class Kind(NamedTuple):
    """Of a lead."""

    above_db: tuple[float, float]  # a band, from and to. A voice leads by wavering; a steady sound only by its level
    band: float  # the chance of one
    talker: float  # the chance of one in the distance
    noisy: float  # the chance of loud noise
    distant: float = 0.36  # the chance that the room is as loud as the sound itself
    delay_ms: int = SOONEST_MS
    likelier_below_hz: float = 0  # of the range's lower end
    weight: float = 1  # whoever tries a test tone or a lone low note expects no mistake at all, and no wait
    is_voice: bool = False
    is_spoken: bool = False
    is_plain: bool = False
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
    soloists.singer:           (SINGING,  44,  3,     17,  1),
    soloists.creak:            (CREAK,     1,  6,    0.3,  2.5),
    soloists.wind_or_bow:      (LINE,      9,  2,      3,  1),
    soloists.melody:           (NOTES,     3,  2,    1.5,  1),
    soloists.single_notes:     (NOTES,     1, 18,    0.7,  9),
    soloists.below_the_range:  (LOW,       3, 18,    2.5, 18),
    soloists.above_the_range:  (TONE,    0.3,  4,    0.2,  5),
    tones.tone:                (TONE,      4, 32,      3, 34),
    tones.chords:              (CHORD,   0.2,  4,      1, 34),
    groups.talkers:            (TALK,      0,  0,     14,  0),
    groups.parts:              (PLAYERS,   0,  0,     26,  4),
    groups.piano:              (PIANO,   0.5,  0.5,   15,  3),
    groups.guitar:             (PLAYERS, 0.5,  0.5,    8,  2),
    groups.electric_guitar:    (PLAYERS, 0.2,  2,    1.3,  7),
    noises.nothing:            (NOTHING, 2.5, 10,      3,  7),
    tones.voicings:            (CHORD,     0,  0,      0,  0),
    tones.residues:            (TONE,      0,  0,      0,  0),
    tones.thin_chords:         (THIN,      0,  0,      0,  0),
}  # fmt: skip

# Those on which no mistake is expected. Polishing looks for the few that are hard, in these shares of its batches:
#                     one voice, several, several with hindsight
POLISHED: dict[Source, tuple[int, int, int]] = {
    soloists.creak:           (1, 1, 1),
    soloists.below_the_range: (1, 1, 1),
    soloists.above_the_range: (1, 1, 1),
    tones.tone:               (1, 1, 1),
    tones.chords:             (0, 2, 2),
    noises.nothing:           (1, 1, 1),
    tones.voicings:           (0, 2, 1),
    tones.residues:           (0, 0, 3),
}  # fmt: skip
# These join its other batches, for the causal model of several voices:     long, brief
ADDED: dict[Source, tuple[float, float]] = {tones.thin_chords: (9, 70)}


def mix_scene(scene: Scene, voices: int, alone: Source | None = None, added: bool = False) -> tuple[Signal, Labels]:
    """With any lead, or with this one `alone`, close by and in little noise."""
    rng, source = scene.rng, alone or scene.one_of(_shares(scene, voices, added))
    kind, lead = LEADS[source][0], source(scene).at_level(0)
    if alone:
        kind = kind._replace(band=0, talker=0, noisy=0, distant=0.01)

    company, players = [], []
    if scene.chance(kind.band):
        accompaniment, is_whole_band = band.accompaniment(scene, lead)
        (players if is_whole_band else company).append(accompaniment.at_level(-rng.uniform(*kind.above_db)))
    if scene.chance(kind.talker):
        company.append(bystanders.far_talker(scene).at_level(-rng.uniform(8 if kind.is_voice else 16, 32)))
    if kind != NOTHING and scene.chance(0.15 if kind.is_voice else 0.03):
        company.append(bystanders.passers_by(scene).at_level(-rng.uniform(9 if kind.is_voice else 18, 35)))

    snr_db = levels.signal_to_noise_db(scene, kind.noisy, kind.is_plain, kind.is_group)
    noise = noises.noise(scene, steady=kind.is_plain and scene.chance(0.7), babble=snr_db > 1) * gain(-snr_db)
    dynamics, softest_db = levels.dynamics(scene, snr_db, kind.is_voice)
    hums = bystanders.hums(scene, snr_db, softest_db, kind.is_voice)

    audio = dynamics * rooms.in_some_room(scene, together([lead, *company, *players]).audio, kind.distant)
    if not kind.is_voice:  # which does not fade for long
        lead = unmasked(scene, Sound(audio, lead.f0_hz, lead.power, lead.onsets), noise)
    f0_hz, leading, heard_ms = counted(scene, Parts(lead, company, players, hums), voices)
    audio = recorded(scene, audio + noise + sum(hum.audio for hum in hums), kind.is_plain)
    audio, f0_hz, onsets = levels.switched(scene, audio, f0_hz, [*lead.onsets, *_onsets(company + players, voices)])

    delays_ms = np.where(leading, kind.delay_ms, COMPANY_DELAY_MS)
    weight = kind.weight if snr_db > AUDIBLE_DB else 1
    known_onsets = None if kind.is_spoken else onsets
    return audio, Labels(f0_hz, leading, heard_ms, delays_ms, known_onsets, weight, source.__name__)


def draw_plain_lead(scene: Scene, voices: int, hindsight: bool) -> Source:
    return scene.one_of({source: row[(voices > 1) * (1 + hindsight)] for source, row in POLISHED.items()})


def _shares(scene: Scene, voices: int, added: bool) -> dict[Source, float]:
    """Few ranges reach down to the lowest sounds, so in those they must be all the likelier."""
    is_brief = scene.length_ms <= BRIEF_MS
    column = 1 + 2 * (voices > 1) + is_brief
    return {
        source: row[column] * (12 if scene.fmin_hz < row[0].likelier_below_hz else 1) for source, row in LEADS.items()
    } | {source: row[is_brief] for source, row in ADDED.items() if added}


def _onsets(sounds: list[Sound], voices: int) -> list[tuple[int, float]]:
    return [onset for sound in sounds for onset in sound.onsets] if voices > 1 else []
