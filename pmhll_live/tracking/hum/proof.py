"""Whether a sound on a mains frequency is background: it lay steady, well below another pitch, and outlasted it."""

import math
from typing import Any

import numpy as np

from ...vector.compiled import inline
from ..frames import LATEST_S
from .grid import FRAME_S
from .mains import Mains, off_nominal

# The nearest notes of the scale, G and B, are 35 cents and more from 50 and 60 Hz. A public grid keeps within ten.
# A generator may be twice as far off, and must then have been steady for longer than most notes are.
ON_THE_GRID, NEAR_THE_GRID, GENERATOR_FRAMES = 0.006, 0.013, round(1.2 / FRAME_S)
SAME_PITCH = 0.03  # half a semitone
BACKGROUND_RATIO = 4.0  # 6 dB
OTHER_FRAMES = 3  # fewer may be a false pitch in a cough
REPORT_FRAMES = round(LATEST_S / FRAME_S) + 1  # between a sound and the report of its pitch
MOST_POWER_CHANGE = 2.0  # the most that its power may change meanwhile
MOST_ERROR_SHARE = 0.5  # afterwards, no more of its power than this is missed
# And it is this share of all power. Hum that is too faint to disturb a voice matters only where it could be a pitch.
LEAST_SHARE, FAINT_SHARE, LEAST_SHARE_IF_FAINT = 0.05, 1e-3, 1 / 3
NEW_SOUND_RATIO = 4.0  # times the power that was proved: this is another sound, and needs its own proof
ABSENT_SHARE, ABSENT_FRAMES = 1 / 16, round(2 / FRAME_S)  # a proof outlives a splice, but not the hum

PROOF = np.dtype(
    [
        ("proved", np.bool_),
        ("other_pitch", np.bool_),  # has been reported in this frame
        ("other_frames", np.int64),  # in which one was, of a loud sound
        ("loud_for", np.int64),  # frames, in which a report may still be of the last loud one
        ("steady", np.int64),  # frames
        ("absent", np.int64),  # frames
        ("loudest", np.float64),  # the power of all sound
        ("power", np.float64),  # of the hum, when the proof began
    ],
    align=True,
)


@inline
def note_pitch(proof: Any, mains: Mains, period: float) -> None:
    """Of so many samples. The hum's own pitch could be any harmonic up to its strongest."""
    multiple = 2 * math.pi / (period * mains.nominal_step)
    nearest = max(min(int(multiple + 0.5), mains.findings[0]["strongest"]), 1)
    proof["other_pitch"] |= abs(multiple / nearest - 1) > SAME_PITCH


@inline
def prove(proof: Any, mains: Mains, sound_power: float) -> None:
    """At the end of a frame."""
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
