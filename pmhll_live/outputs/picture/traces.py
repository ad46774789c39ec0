"""The tracks as lines to draw, each in the colour that it ends up with on the screen.

When the buffer is full, every second hop is dropped. A picture has far fewer pixels across than the buffer has points.
"""

import itertools

import numpy as np

from ...music import notes
from ...palette import Palette
from ...settings import Settings
from ...tracking.frames import Rows
from ...vector.lanes import Doubles

MOST_POINTS = 1 << 15
TIME_S, F0_HZ, HNR_DB, HOP, PIECE, COLOUR = range(6)  # a point's columns. A piece is a track without a gap


class Traces:
    def __init__(self, settings: Settings) -> None:
        self._a4_hz, self._palette = settings.a4_hz, Palette(settings.voices)
        self._scale = settings.scale
        self._points, self._count = np.zeros((MOST_POINTS + settings.voices, COLOUR + 1)), 0
        self._hop, self._stride, self._new_pieces = 0, 1, itertools.count()
        self._sounding: dict[int, tuple[int, int]] = {}  # each track's piece and colour

    def add(self, rows: Rows) -> None:
        for time_s, hop in itertools.groupby(rows[["time_s", "track", "f0_hz", "hnr_db"]].tolist(), lambda row: row[0]):
            pitches = {track: (f0_hz, hnr_db) for _, track, f0_hz, hnr_db in hop if track}
            midi_keys = {track: notes.midi_key_of(f0_hz, self._a4_hz) for track, (f0_hz, _) in pitches.items()}
            before, self._sounding = self._sounding, {}
            for track, colour in self._palette.follow(self._scale * time_s, midi_keys).items():
                piece, old_colour = before.get(track) or (next(self._new_pieces), colour)
                self._sounding[track] = piece, colour
                if colour != old_colour:
                    self._points[self._points[:, PIECE] == piece, COLOUR] = colour
                if self._hop % self._stride == 0:
                    self._points[self._count] = time_s, *pitches[track], self._hop, piece, colour
                    self._count += 1
            self._hop += 1
            while self._count >= MOST_POINTS:
                self._thin_out()

    def line(self, colour: int) -> Doubles:
        """Return one colour's points as [point, column], with NaN between pieces.

        Each piece's last point is repeated, so that a piece of a single point is still drawn.
        """
        points = self._points[: self._count]
        points = points[points[:, COLOUR] == colour]
        points = points[np.argsort(points[:, PIECE], kind="stable")]
        ends = np.flatnonzero(np.diff(points[:, PIECE], append=np.inf))
        points = np.insert(points, ends, points[ends], axis=0)
        return np.asarray(np.insert(points, ends + np.arange(len(ends)) + 2, np.nan, axis=0))

    def _thin_out(self) -> None:
        self._stride, points = 2 * self._stride, self._points[: self._count]
        kept = points[points[:, HOP] % self._stride == 0]
        self._points[: len(kept)], self._count = kept, len(kept)
