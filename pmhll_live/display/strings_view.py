"""The view of an instrument's strings: which one is nearest, which way to turn its peg, and which are in tune."""

import math

from ..music.naming import NamedNote
from .canvas import Box, Canvas
from .inks import ACCENT, FAINT, FIRST_TRACK, MUTED, PLAIN, STRONG, WARNING
from .tuner import Reading

IN_TUNE_CENTS = 3
STEADY_S = 0.4  # a string counts as in tune, or as out of it again, once it has been so for this long
OTHER_NOTE_CENTS = 80  # a pitch further than this from a string that is in tune is some other note, or another string
CELL = 10  # the most columns for a string


class Strings:
    """Remembers which strings are in tune."""

    def __init__(self, strings: list[NamedNote]) -> None:
        self.strings, self.in_tune = strings, set[NamedNote]()
        self.nearest: NamedNote | None = None  # to the last pitch
        self.cents: int | None = None  # from that string, while it sounds
        self.played: NamedNote | None = (
            None  # whose tone is being played. The microphone may hear it, so nothing counts
        )
        self._played_until_s, self._state, self._since_s = 0.0, object(), 0.0

    def play(self, string: NamedNote, until_s: float) -> None:
        self.played, self._played_until_s = string, until_s

    def follow(self, reading: Reading | None, now_s: float) -> None:
        """Take the leading voice's reading, or None while nothing sounds."""
        self.played = self.played if now_s < self._played_until_s else None
        if self.played or not reading:
            self.cents, self._state = None, None
            return
        self.nearest, self.cents = reading.note, reading.cents
        state = reading.note, abs(reading.cents) <= IN_TUNE_CENTS
        if state != self._state:
            self._state, self._since_s = state, now_s
        elif now_s > self._since_s + STEADY_S and abs(reading.cents) < OTHER_NOTE_CENTS:
            (self.in_tune.add if state[1] else self.in_tune.discard)(reading.note)


class StringsView:
    def __init__(self, canvas: Canvas, box: Box) -> None:
        self._canvas, self._box = canvas, box

    def draw(self, strings: Strings) -> None:
        canvas, box = self._canvas, self._box
        if not canvas.stale("strings", (strings.nearest, strings.cents, strings.played, frozenset(strings.in_tune))):
            return
        canvas.fill(box)
        is_roomy = box.height >= 11
        top = box.top + max(box.height - (9 if is_roomy else 4), 0) // 2
        words, ink = _advice(strings)
        canvas.text(top, max(box.width - len(words), 0) // 2, words, ink)

        # Of more strings than fit, those around the nearest are shown.
        count = min(len(strings.strings), box.width // 5)
        place = strings.strings.index(strings.nearest) if strings.nearest else 0
        first, cell = min(max(place - count // 2, 0), len(strings.strings) - count), min(box.width // count, CELL)
        for index, string in enumerate(strings.strings[first : first + count]):
            left = (box.width - count * cell) // 2 + index * cell
            self._draw_string(strings, string, Box(top + 1 + is_roomy, left, 7 if is_roomy else 3, cell))

    def _draw_string(self, strings: Strings, string: NamedNote, box: Box) -> None:
        is_chosen = string == (strings.played or strings.nearest)
        cents, is_in_tune = strings.cents if is_chosen else None, string in strings.in_tune
        ink = FIRST_TRACK if is_chosen else ACCENT if is_in_tune else MUTED
        turn = "" if cents is None else "◆" if abs(cents) <= IN_TUNE_CENTS else "▲" if cents < 0 else "▼"
        number = strings.strings.index(string) + 1
        wire, name = (
            ("┃" if is_chosen else "│", ink),
            f"[{string.name}]" if is_chosen and box.width > 5 else string.name,
        )
        lines = [(turn, STRONG), *[wire] * (box.height - 5), (name, STRONG if is_chosen else PLAIN)]
        lines += [wire] * (box.height > 3) + [(("in tune" if box.width > 8 else "ok") * is_in_tune, ACCENT)]
        lines += [((f"key {number}" if box.width > 6 else str(number)) * (number < 10), FAINT)] * (box.height > 3)
        for row, (text, own_ink) in enumerate(lines, box.top):
            self._canvas.text(row, box.left + math.ceil((box.width - len(text)) / 2), text, own_ink)


def _advice(strings: Strings) -> tuple[str, int]:
    if strings.played:
        return f"Playing {strings.played.name}", MUTED
    if strings.cents is None or not strings.nearest:
        is_done = len(strings.in_tune) == len(strings.strings)
        return ("All strings are in tune.", ACCENT) if is_done else ("Play one open string.", MUTED)
    name, cents = strings.nearest.name, strings.cents
    if abs(cents) <= IN_TUNE_CENTS:
        return f"◆ {name} is in tune, within {IN_TUNE_CENTS}¢", ACCENT
    return (
        f"▲ {name} is {-cents}¢ too low: tighten" if cents < 0 else f"▼ {name} is {cents}¢ too high: loosen"
    ), WARNING
