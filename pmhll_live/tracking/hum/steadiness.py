"""Decides whether what a model follows is hum, however loud. A note decays, ends soon, and is further off the mains."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...vector.compiled import inline
from ..front.sinusoids import power_of
from .mains import Mains, off_nominal

# The strongest harmonic is watched. It must be steady for a time that grows with the chance that it is a note.
MOST_DEVIATION = 0.06  # of its power: how far its complex amplitude may lie from its running mean
MEAN_GAIN = 0.06  # per frame, of that mean
NEW_STRONGEST_RATIO = 3.0  # a harmonic with this many times its power takes its place
G_OFF = 0.02  # a bass's low G lies this share away from 50 Hz
OFF_WAIT_S = 0.8  # added to the wait at that deviation, and in proportion below it
G_WAIT_S = 5.0  # added too, but by the fourth power of the deviation
MANY_LINES = 5  # fewer lines than this, if all are high, may be a chord's partials
FEW_LINES_WAIT_S = 1.5  # and add this to the wait
KNOWN_POWER = 3.0  # hum that returns, as after a splice, is recognised below this many times its old power
KNOWN_OFF = 0.005  # and within this share of its old frequency
KNOWN_WAIT_S = 0.07  # it then waits only this long
REMEMBERED_S = 2.0  # for how long hum is remembered

STEADINESS = np.dtype(
    [
        ("frame_s", np.float64),
        ("patience_s", np.float64),  # the least wait
        ("clear", np.float64),  # a frame counts only if the innovation is below this share of the harmonic's power
        (
            "holds_on",
            np.bool_,
        ),  # once proved, the watched harmonic is kept while it is steady, though another outgrows it
        ("number", np.int64),  # the watched harmonic's index, from 0
        ("outgrown", np.bool_),  # another is far stronger, and may be a note that has been learnt
        ("mean", np.complex128),
        ("steady_s", np.float64),
        ("proved", np.bool_),
        ("known_power", np.float64),  # the hum's power when it was last proved; 0 once that is forgotten
        ("known_off", np.float64),
        ("absent_s", np.float64),
    ],
    align=True,
)


def new_steadiness(count: int, frame_s: float, patience_s: float, clear: float, holds_on: bool) -> NDArray[Any]:
    records = np.zeros(count, STEADINESS)
    records["frame_s"], records["patience_s"], records["clear"] = frame_s, patience_s, clear
    records["holds_on"] = holds_on
    return records


@inline
def is_hum(record: Any, mains: Mains) -> bool:
    """Update the record at the end of a frame, and return whether the model is following hum."""
    found, off, watched = mains.findings[0], off_nominal(mains), mains.harmonics[record["number"]]
    power, own = found["power"], power_of(watched["amplitude"])
    is_steady = power_of(watched["amplitude"] - record["mean"]) < MOST_DEVIATION * own
    is_steady &= record["number"] < found["listened_to"]  # one that is no longer measured only seems to be
    strongest = mains.harmonics[max(found["strongest"] - 1, 0)]
    record["outgrown"] = NEW_STRONGEST_RATIO * own <= power_of(strongest["amplitude"])
    if is_steady and found["strongest"] and (not record["outgrown"] or (record["holds_on"] and record["proved"])):
        record["mean"] += MEAN_GAIN * (watched["amplitude"] - record["mean"])
        record["steady_s"] += record["frame_s"] * (watched["missed"] < record["clear"] * own)
    else:
        record["number"], record["steady_s"], record["proved"] = max(found["strongest"] - 1, 0), 0.0, False
        record["mean"] = strongest["amplitude"]

    is_known = power < KNOWN_POWER * record["known_power"] and abs(off - record["known_off"]) < KNOWN_OFF
    wait_s = record["patience_s"] + OFF_WAIT_S * abs(off / G_OFF) + G_WAIT_S * (off / G_OFF) ** 4
    wait_s += FEW_LINES_WAIT_S * (found["lowest"] > 2 and found["lines"] < MANY_LINES)
    record["proved"] |= 0 < found["divisor"] <= 2 and record["steady_s"] > (KNOWN_WAIT_S if is_known else wait_s)
    record["absent_s"] = 0.0 if record["proved"] else record["absent_s"] + record["frame_s"]
    if record["proved"] and found["lines"]:
        record["known_power"], record["known_off"] = power, off
    elif record["absent_s"] > REMEMBERED_S:
        record["known_power"] = 0.0
    return bool(record["proved"] and power > 0)
