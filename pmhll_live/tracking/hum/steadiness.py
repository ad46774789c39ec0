"""Whether what a model follows is hum, however loud: a note fades, ends soon, and lies further from the mains."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...vector.compiled import inline
from ..front.sinusoids import power_of
from .mains import Mains, off_nominal

# The strongest harmonic is watched. Of its power, so much may lie between it and its mean, in level or in phase.
MOST_DEVIATION, MEAN_GAIN = 0.06, 0.06
NEW_STRONGEST_RATIO = 3.0  # times its power: another harmonic has taken its place
G_OFF, OFF_WAIT_S, G_WAIT_S = 0.02, 0.8, 5.0  # a bass's low G is so far from 50 Hz. The second wait falls off steeply
MANY_LINES, FEW_LINES_WAIT_S = 5, 1.5  # a few high lines may be the partials of a chord
KNOWN_POWER, KNOWN_OFF, KNOWN_WAIT_S, REMEMBERED_S = 3.0, 0.005, 0.07, 2.0  # after a splice it is soon known again

STEADINESS = np.dtype(
    [
        ("frame_s", np.float64),
        ("patience_s", np.float64),  # the least wait
        ("clear", np.float64),  # of its power: a frame counts only if no more than this was missed
        ("number", np.int64),  # of the harmonic, from 0
        ("mean", np.complex128),
        ("steady_s", np.float64),
        ("proved", np.bool_),
        ("known_power", np.float64),  # of the hum, when it last had its proof; 0 once that is forgotten
        ("known_off", np.float64),
        ("absent_s", np.float64),
    ],
    align=True,
)


def new_steadiness(count: int, frame_s: float, patience_s: float, clear: float) -> NDArray[Any]:
    records = np.zeros(count, STEADINESS)
    records["frame_s"], records["patience_s"], records["clear"] = frame_s, patience_s, clear
    return records


@inline
def is_hum(record: Any, mains: Mains) -> bool:
    """At the end of each frame."""
    found, off, watched = mains.findings[0], off_nominal(mains), mains.harmonics[record["number"]]
    power, own = found["power"], power_of(watched["amplitude"])
    is_steady = power_of(watched["amplitude"] - record["mean"]) < MOST_DEVIATION * own
    strongest = mains.harmonics[max(found["strongest"] - 1, 0)]
    if is_steady and found["strongest"] and NEW_STRONGEST_RATIO * own > power_of(strongest["amplitude"]):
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
