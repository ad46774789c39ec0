"""The measures that come from rows alone, on rows that are made by hand."""

import numpy as np
import pytest

from pmhll_live import Settings
from pmhll_live.analysis.voice.contour import Contour
from pmhll_live.analysis.voice.cycles import Perturbation
from pmhll_live.analysis.voice.range_profile import RangeProfile
from pmhll_live.config import build
from pmhll_live.outputs.summary import Summary
from pmhll_live.tracking.frames import ROW


def rows_of(*parts, hop_ms=10):
    """Each part is its milliseconds, its pitch (0 for none) and its level. A pair of values is a ramp."""
    counts = [round(part[0] / hop_ms) for part in parts]
    rows = np.zeros(sum(counts), ROW)
    for name, place in (("f0_hz", 1), ("level_dbfs", 2)):
        ramps = (np.linspace(*np.broadcast_to(part[place], 2), n) for part, n in zip(parts, counts, strict=True))
        rows[name] = np.concatenate(list(ramps))
    rows["time_s"], rows["track"], rows["snr_db"] = hop_ms / 1000 * np.arange(1, len(rows) + 1), rows["f0_hz"] > 0, 60
    return rows


def measures_of(*parts, hop_ms=10):
    summary, rows = Summary(build({"hop_ms": hop_ms})), rows_of(*parts, hop_ms=hop_ms)
    for some in np.array_split(rows, 7):
        summary.add(some)
    return summary.measures(rows["time_s"][-1], Perturbation())


@pytest.mark.parametrize("hop_ms", [1, 5, 10])
def test_only_a_pitch_that_lasts_is_the_lowest_or_the_highest(hop_ms):
    slips = (300, 200, -20), (40, 400, -20), (100, 200, -20), (20, 0, -20), (40, 90, -20), (50, 0, -20)
    found = measures_of((500, 70, -70), *slips, (50, 150, -20), (50, 0, -20), (50, 300, -20), hop_ms=hop_ms)
    assert (found["f0_min_hz"], found["f0_max_hz"]) == pytest.approx((150, 300))
    assert "f0_min_hz" not in measures_of((40, 200, -20), (100, 0, -20), hop_ms=hop_ms)


def test_the_longest_sound_bridges_a_slip_but_no_breath_and_no_faint_motor():
    parts = (
        (3000, 100, -70),
        (50, 0, -70),
        (600, 200, -20),
        (30, 0, -20),
        (370, 400, -20),
        (40, 0, -20),
        (900, 200, -20),
    )
    assert measures_of(*parts)["longest_voiced_s"] == pytest.approx(1.0)


def test_the_median_of_few_hops_lies_between_the_middle_two():
    assert measures_of((20, 100, -20), (20, 121, -20))["f0_median_hz"] == pytest.approx(110, abs=0.02)


@pytest.mark.parametrize("length_s", [0.03, 0.1, 0.777])
def test_the_contour_of_a_ramp_is_exact_however_short_the_interval(length_s):
    contour = Contour(0.1234, 0.1234 + length_s, 10, 0)
    for rows in np.array_split(rows_of((1000, (101, 200), -20)), 9):
        contour.add(rows)
    assert contour.means_hz() == pytest.approx(100 + 100 * (0.1234 + length_s * (np.arange(10) + 0.5) / 10))


def test_the_contour_is_empty_in_a_pause_and_in_faint_background():
    contour = Contour(0.005, 1.005, 10, 30)
    contour.add(rows_of((300, 100, -70), (200, 0, -20), (500, 200, -20)))
    assert contour.means_hz() == [None] * 5 + [pytest.approx(200)] * 5


def test_the_range_profile_has_the_softest_note_but_no_echo_and_no_slip():
    profile = RangeProfile(Settings())
    echo, pause = (500, 440, (-10, -90)), (100, 0, -90)
    profile.add(rows_of((1000, 440, -10), echo, pause, (80, 880, -3), pause, (500, 110, -65)))
    assert profile.extremes == pytest.approx((110, 440, -65, -10), abs=0.01)
    assert profile.latest == (-65, 45)
    assert profile.seconds[profile.levels_dbfs.index(-65), profile.midi_keys.index(45)] == pytest.approx(0.41)
