"""What has been heard of the lead so far, and with one voice, how sure a pitch must be to pass for it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...vector.compiled import inline
from ...vector.lanes import Floats
from ..constants import TINY_POWER
from .odds import SETTLED_HOLD, with_odds

HOLD, INCUMBENT = 0.7, 0.05  # in place of the usual ones: the band's notes come and go beside the lead
# Until some pitch has been this sure, it may be the band's introduction, and needs better odds. But a first note should
# not be late, so a beginning has the benefit of the doubt for some ticks.
CERTAIN, FIRST_ODDS = 0.9, 3.3
DOUBTFUL, BENEFIT_TICKS, BENEFIT_ODDS = 0.2, 6, 0.5
# The longer the lead holds a note, the more it looks like a key of the band. So once it has lasted so many ticks, it
# needs only `SETTLED_HOLD`, while its power stays above this share of its peak. That peak fades by 20 dB a second.
SUSTAINED_TICKS, SUSTAINED_POWER, PEAK_FADE = 10, 0.2, 0.955
# A pitch so far from the lead's usual one needs so much better odds. The usual one is of its last sure ticks. But a run
# may take it anywhere, so the very last of those counts too, as if it lay a little further off.
FAR_SEMITONES, FAR_ODDS, RUN_SEMITONES = 10.0, 5.0, 3.0
FAINT_DB, FAINTER_DB, FAINT_ODDS = 10.0, 18.0, 6.0  # and so does one from so far below its usual level
SURE, KNOWN_TICKS, USUAL_GAIN = 0.85, 30, 0.007

LEAD = np.dtype(
    [
        ("is_heard", np.bool_),
        ("doubted", np.int64),  # ticks
        ("sure", np.int64),
        ("usual", np.float64),  # log2 of its period
        ("last", np.float64),
        ("usual_db", np.float64),
    ],
    align=True,
)


@inline
def note_sustain(slots: NDArray[Any], power: Floats) -> None:
    """Once a tick. `power` has an entry for each loop."""
    for slot in slots:
        own, peak = power[slot["loop"]], PEAK_FADE * slot["peak_power"] * slot["reported"]
        slot["ticks"], slot["peak_power"] = (slot["ticks"] + 1) * slot["reported"], max(own, peak)
        slot["sustained"] = slot["ticks"] >= SUSTAINED_TICKS and own > SUSTAINED_POWER * peak


@inline
def note_lead(lead: Any, slots: NDArray[Any]) -> None:
    """Once a tick."""
    is_doubtful = False
    for slot in slots:
        if slot["missed"] == 0:
            lead["is_heard"] |= slot["confidence"] > CERTAIN
            is_doubtful |= slot["confidence"] > DOUBTFUL
            if slot["reported"] and slot["confidence"] > SURE:
                lead["sure"] += 1
                gain = max(1 / lead["sure"], USUAL_GAIN)
                lead["last"] = math.log2(slot["period"])
                lead["usual"] += gain * (lead["last"] - lead["usual"])
                lead["usual_db"] += gain * (_level_db(slot) - lead["usual_db"])
    lead["doubted"] += is_doubtful


@inline
def thresholds(lead: Any, slot: Any, threshold: float, settled: bool) -> tuple[float, float]:
    """To start, and to stay."""
    start, hold = threshold, threshold * (SETTLED_HOLD if settled or slot["sustained"] else HOLD)
    if not lead["is_heard"] and lead["doubted"] > BENEFIT_TICKS:
        start = with_odds(start, FIRST_ODDS)
    elif not lead["is_heard"]:
        start, hold = with_odds(start, BENEFIT_ODDS), with_odds(hold, BENEFIT_ODDS)
    pitch = math.log2(slot["period"])
    semitones = min(12 * abs(pitch - lead["usual"]), 12 * abs(pitch - lead["last"]) + RUN_SEMITONES)
    far = min((semitones / FAR_SEMITONES) ** 4, 1.0)
    faint = min(max((lead["usual_db"] - _level_db(slot) - FAINT_DB) / (FAINTER_DB - FAINT_DB), 0.0), 1.0)
    known = min(lead["sure"] / KNOWN_TICKS, 1.0)
    odds = (1 + (FAR_ODDS - 1) * far * known) * (1 + (FAINT_ODDS - 1) * faint * known)
    return with_odds(start, odds), with_odds(hold, odds)


@inline
def _level_db(slot: Any) -> float:
    return 10 * math.log10(slot["peak_power"] + TINY_POWER)
