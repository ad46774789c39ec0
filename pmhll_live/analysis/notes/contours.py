"""Joins rows into contours, which are unbroken stretches of pitch.

A quick step in pitch may start a new track, which then continues the old track's contour.
"""

from dataclasses import dataclass

import numpy as np

from ...music.notes import midi_key_of
from ...tracking.constants import TICK_MS
from ...tracking.frames import Rows
from ...vector.lanes import Doubles

TICK_S = TICK_MS / 1000
LONGEST_GAP_S = 0.035
LEGATO_SEMITONES = 2.5

TIME_S, MIDI_KEY, LEVEL_DBFS, TRACK = range(4)  # a point's columns; the level is the voice's own, without the noise


def points_of(rows: Rows, a4_hz: float) -> Doubles:
    midi_keys = [midi_key_of(f0_hz, a4_hz) for f0_hz in rows["f0_hz"].tolist()]
    levels_dbfs = rows["level_dbfs"] - 10 * np.log10(1 + 10 ** (-rows["snr_db"] / 10))
    return np.column_stack((rows["time_s"], midi_keys, levels_dbfs, rows["track"]))


@dataclass
class Contour:
    points: Doubles  # [point, column]
    end: list[float]  # the last point

    @property
    def start_s(self) -> float:
        return float(self.points[0, TIME_S])


class Contours:
    def __init__(self) -> None:
        self.open: list[Contour] = []

    def add(self, points: Doubles, now_s: float) -> list[Contour]:
        """Add the new points, which must be all those before `now_s`, and return the contours that have ended."""
        ended = []
        for stretch in self._stretches(points):
            first = stretch[0].tolist()
            ended += self._close(first[TIME_S])
            if contour := self._continued_by(first):
                contour.points, contour.end = np.concatenate((contour.points, stretch)), stretch[-1].tolist()
            else:
                self.open.append(Contour(stretch, stretch[-1].tolist()))
        return ended + self._close(now_s)

    def _continued_by(self, first: list[float]) -> Contour | None:
        nearest, least = None, LEGATO_SEMITONES
        for contour in self.open:
            if contour.end[TRACK] == first[TRACK] and first[TIME_S] - contour.end[TIME_S] < 1.5 * TICK_S:
                return contour
            if contour.end[TIME_S] < first[TIME_S] and (step := abs(contour.end[MIDI_KEY] - first[MIDI_KEY])) < least:
                nearest, least = contour, step
        return nearest

    def _close(self, now_s: float) -> list[Contour]:
        ended = [contour for contour in self.open if contour.end[TIME_S] <= now_s - LONGEST_GAP_S]
        self.open = [contour for contour in self.open if contour.end[TIME_S] > now_s - LONGEST_GAP_S]
        return ended

    def _stretches(self, points: Doubles) -> list[Doubles]:
        """Split the points into gapless runs of one track, by start. On a tie, those that continue a contour lead."""
        points = points[np.argsort(points[:, TRACK], kind="stable")]
        steps = points[1:] - points[:-1]
        starts = [0, *(1 + np.flatnonzero((steps[:, TRACK] != 0) | (steps[:, TIME_S] > 1.5 * TICK_S))).tolist()]
        stretches = [points[start:stop] for start, stop in zip(starts, [*starts[1:], len(points)], strict=True)]
        going_on = {(contour.end[TRACK], round(contour.end[TIME_S] / TICK_S) + 1) for contour in self.open}

        def order(stretch: Doubles) -> tuple[float, bool]:
            time_s, *_, track = stretch[0].tolist()
            return time_s, (track, round(time_s / TICK_S)) not in going_on

        return sorted(stretches, key=order) if len(points) else []
