"""The colours of tracks, on screen and in pictures.

Blue, orange, green and pink follow Okabe and Ito's hues for colour-blind readers. All six are in the
terminal's 256 colours, and of middling lightness, to stand out on black and on white.
"""

TRACK_COLOURS = ("#0087ff", "#d78700", "#00af87", "#d75f87", "#875fd7", "#af5f00")
REST_S = 0.15  # after its track has ended, before a colour is given out again


class Palette:
    """A track keeps its colour, and takes the first that is free: a lone voice is nearly always blue."""

    def __init__(self) -> None:
        self._tracks = [0] * len(TRACK_COLOURS)
        self._used_s = [-1.0] * len(TRACK_COLOURS)

    def colour(self, track: int, until_s: float, since_s: float | None = None) -> int:
        if track in self._tracks:
            index = self._tracks.index(track)
        else:
            rested_s = (until_s if since_s is None else since_s) - REST_S
            index = min(range(len(self._tracks)), key=lambda i: max(self._used_s[i], rested_s))
        self._tracks[index], self._used_s[index] = track, until_s
        return index
