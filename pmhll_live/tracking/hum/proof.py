"""Decides whether a sound on a mains frequency is background hum.

It is proved to be once it has stayed steady, well below a sound of another pitch, and has outlasted that sound.
"""

import math
from typing import Any

import numpy as np

from ...vector.compiled import inline
from ..frames import LATEST_S
from .grid import FRAME_S
from .mains import Mains, off_nominal

# The nearest notes, G and B, are at least 35 cents from 50 and 60 Hz.
ON_THE_GRID = 0.006  # a public grid stays within this share of its nominal frequency, or 10 cents
NEAR_THE_GRID = 0.013  # a generator may be twice as far off
GENERATOR_FRAMES = round(1.2 / FRAME_S)  # but must then have been steady for longer than most notes are
SAME_PITCH = 0.03  # half a semitone
BACKGROUND_RATIO = 4.0  # the other sound must have this many times the hum's power (6 dB)
OTHER_FRAMES = 3  # and a pitch for this many frames; fewer may be a false pitch in a cough
REPORT_FRAMES = round(LATEST_S / FRAME_S) + 1  # the most between a sound and the report of its pitch
MOST_POWER_CHANGE = 2.0  # the factor by which the hum's power may change during the proof
MOST_ERROR_SHARE = 0.5  # at the proof's end, the prediction error must be below this share of the hum's power
# Hum that is too faint to disturb a voice matters only where it could be reported as a pitch.
LEAST_SHARE = 0.05  # at the proof's end, the hum must have this share of the input's power
FAINT_SHARE = 1e-3  # hum below this share of the loudest sound's power is faint
LEAST_SHARE_IF_FAINT = 1 / 3  # and needs this share instead
NEW_SOUND_RATIO = 4.0  # with this many times the proved power it is another sound, which needs its own proof
ABSENT_SHARE = 1 / 16  # below this share of the proved power, the hum is absent
ABSENT_FRAMES = round(2 / FRAME_S)  # the proof lapses after this long an absence, so it outlives a splice

PROOF = np.dtype(
    [
        ("proved", np.bool_),
        ("other_pitch", np.bool_),  # whether another pitch has been reported in this frame
        ("other_frames", np.int64),  # frames in which one was reported for a loud sound
        ("loud_for", np.int64),  # frames left in which a report may still describe the last loud frame
        ("steady", np.int64),  # frames for which the hum has been steady
        ("absent", np.int64),  # frames for which it has been absent
        ("loudest", np.float64),  # the input's highest power since the proof began
        ("power", np.float64),  # of the hum, when the proof began
    ],
    align=True,
)


@inline
def note_pitch(proof: Any, mains: Mains, period: float) -> None:
    """Record whether a reported period, in samples, is another pitch than the hum's.

    The hum itself may be reported at any of its harmonics up to the strongest.
    """
    multiple = 2 * math.pi / (period * mains.nominal_step)
    nearest = max(min(int(multiple + 0.5), mains.findings[0]["strongest"]), 1)
    proof["other_pitch"] |= abs(multiple / nearest - 1) > SAME_PITCH


@inline
def prove(proof: Any, mains: Mains, sound_power: float) -> None:
    """Advance the proof at the end of a frame, in which the input's mean square was `sound_power`."""
    found = mains.findings[0]
    power, off = found["power"], abs(off_nominal(mains))
    if proof["proved"]:
        proof["absent"] = 0 if power > ABSENT_SHARE * proof["power"] else proof["absent"] + 1
        if proof["absent"] > ABSENT_FRAMES or power > NEW_SOUND_RATIO * proof["power"]:
            _begin(proof, power)
    elif off > NEAR_THE_GRID or not proof["power"] / MOST_POWER_CHANGE < power < proof["power"] * MOST_POWER_CHANGE:
        _begin(proof, power)
    else:
        if sound_power - power > BACKGROUND_RATIO * power:
            proof["loud_for"], proof["loudest"] = REPORT_FRAMES, max(proof["loudest"], sound_power)
        proof["other_frames"] += proof["other_pitch"] and proof["loud_for"] > 0
        proof["loud_for"] = max(proof["loud_for"] - 1, 0)
        proof["steady"] += 1
        over = proof["other_frames"] >= OTHER_FRAMES and BACKGROUND_RATIO * sound_power < proof["loudest"]
        audible = power > sound_power * (
            LEAST_SHARE if power > FAINT_SHARE * proof["loudest"] else LEAST_SHARE_IF_FAINT
        )
        like_hum = found["typical"] and (off < ON_THE_GRID or proof["steady"] > GENERATOR_FRAMES)
        proof["proved"] = over and audible and like_hum and found["missed"] < MOST_ERROR_SHARE * power
    proof["other_pitch"] = False


@inline
def _begin(proof: Any, power: float) -> None:
    proof["other_frames"] = proof["loud_for"] = proof["absent"] = proof["steady"] = 0
    proof["proved"], proof["loudest"], proof["power"] = False, 0.0, power
