"""A line for each voice: note, Hz, a cents needle and HNR, steady enough to read."""

from collections import deque
from dataclasses import dataclass, field

from .. import notes
from .canvas import Box, Canvas
from .history import Point
from .inks import FAINT, FIRST_TRACK, MUTED, PLAIN

AVERAGE_S = 0.18  # one cycle of a vibrato
LEAP = 1.5  # semitones: what lies further from the newest pitch belongs to the note before
FIGURES_EVERY_S = 0.125
STICKY = 0.58  # semitones from the note that is shown before its neighbour takes over
LINGER_S, BRIEFLY_S = 3.0, 0.5  # in grey: through a breath, but a short sound beside the lead soon goes
BLIP_S = 0.15  # beside another pitch, a shorter one gets no line, nor takes the lead
FLEETING_S = 0.05  # a shorter sound is not what stays through a pause: it may be a creak, or a slip
IN_TUNE_CENTS = 5

_PIXELS = {  # five rows of three
    "A": "25755", "B": "65656", "C": "34443", "D": "65556", "E": "74647", "F": "74644", "G": "34553",
    "0": "75557", "1": "26227", "2": "71747", "3": "71317", "4": "55711", "5": "74717", "6": "74757", "7": "71222",
    "8": "75757", "9": "75717",
}  # fmt: skip
_SHARP = ["01010", "11111", "01010", "11111", "01010"]
BIG_WIDTH = 16


@dataclass
class Reading:
    recent: deque[Point] = field(default_factory=deque)  # of one track
    before: "Reading | None" = None  # kept while this one is fleeting
    figures_s: float = -1.0
    note: int = -99
    needle: float = 0.0  # a note number, always up to date
    number: float = 0.0  # the figures change only now and then
    hnr_db: float = 0.0
    snr_db: float = 0.0


class Tuner:
    """A voice has the line of its colour, so it finds that again after a breath."""

    def __init__(self, voices: int, a4_hz: float) -> None:
        self._a4_hz = a4_hz
        self._lines: list[Reading | None] = [None] * voices
        self._sounding: dict[int, int] = {}  # colours by track
        self._lead_colour, self._led_s = 0, 0.0  # when it was last the most salient
        self.lead: int | None = None  # its track, while that sounds

    def add(self, points: list[Point]) -> None:
        """One step's, the most salient first."""
        before, self._sounding = self._sounding, {point.track: point.colour for point in points}
        for track, colour in before.items():
            if self._sounding.get(track, colour) != colour:  # it was the next note of another voice
                self._lines[colour] = None
        for point in points:
            line = self._lines[point.colour]
            if not line or line.recent[-1].track != point.track:
                if len(points) > 1 and point.age_s < BLIP_S and not (line and point.colour == self._lead_colour):
                    continue
                line = self._lines[point.colour] = Reading(before=line and (line.before or line))
            if point.age_s >= FLEETING_S:
                line.before = None
            line.recent.append(point)
            while line.recent[0].time_s < point.time_s - AVERAGE_S + 1e-6:
                line.recent.popleft()
        self._choose_lead([point for point in points if self._is_sounding(point.colour)])

    def follow(self, now_s: float) -> None:
        for colour, line in enumerate(self._lines):
            if not line:
                continue
            if line.before and not self._is_sounding(colour):
                line = self._lines[colour] = line.before
            last = line.recent[-1]
            if now_s - last.time_s >= (
                LINGER_S if colour == self._lead_colour or last.age_s > BRIEFLY_S else BRIEFLY_S
            ):
                self._lines[colour] = None
            elif line.figures_s < 0 or self._is_sounding(colour):
                _update(line, now_s)

    def colour_of(self, track: int) -> int:
        return self._sounding.get(track, 0)

    def draw(self, canvas: Canvas, box: Box, big: bool) -> None:
        colours = list(range(len(self._lines)))
        if box.height < len(colours):
            colours = sorted(
                sorted(colours, key=lambda c: (not self._is_sounding(c), not self._lines[c]))[: box.height]
            )
        top, left = box.top + (box.height - len(colours)) // 2, box.left + BIG_WIDTH * big
        for row, colour in enumerate(colours, top):
            self._draw_line(canvas, row, left, colour, waiting=row == top and not any(self._lines))
        lead = self._lines[self._lead_colour]
        if big and canvas.stale("note", lead and (lead.note, self._ink(self._lead_colour))):
            canvas.fill(Box(box.top, box.left, box.height, BIG_WIDTH))
            for row, text in enumerate(_big(notes.name_of(lead.note)) if lead else (), box.top + (box.height - 3) // 2):
                canvas.text(row, box.left + 1, text, self._ink(self._lead_colour))

    def _choose_lead(self, points: list[Point]) -> None:
        """Among equals, the big note would otherwise flicker."""
        held = next((point for point in points if point.colour == self._lead_colour), None)
        if points and (held is None or held is points[0] or points[0].time_s > self._led_s + BLIP_S):
            held, self._lead_colour, self._led_s = points[0], points[0].colour, points[0].time_s
        self.lead = held.track if held else None

    def _is_sounding(self, colour: int) -> bool:
        line = self._lines[colour]
        return line is not None and self._sounding.get(line.recent[-1].track) == colour

    def _ink(self, colour: int) -> int:
        return FIRST_TRACK + colour if self._is_sounding(colour) else MUTED

    def _draw_line(self, canvas: Canvas, row: int, start: int, colour: int, waiting: bool) -> None:
        """While `waiting` for any sound, it shows an empty scale."""
        line, width = self._lines[colour], canvas.width - start
        ink = self._ink(colour) if line else FAINT
        new_figures = canvas.stale(("figures", row), (line.figures_s, ink) if line else waiting)
        if new_figures:
            canvas.fill(Box(row, start, 1, width))
        if not (line or (waiting and new_figures)):
            return
        narrow, wide = width < 60, width >= 80
        left, right = (20, 8) if narrow else (25, 27 if wide else 14)
        reach = min((width - left - right - 1) // 2, 50)
        centre, off = start + left + reach, max(-0.5, min(line.needle - line.note, 0.5)) if line else 0
        needle = centre + round(2 * off * reach), "◆" if abs(100 * off) <= IN_TUNE_CENTS else "▲"
        if canvas.stale(("needle", row), needle) or new_figures:
            canvas.text(row, centre - reach, f"├{'─' * (reach - 1)}┼{'─' * (reach - 1)}┤", MUTED if line else FAINT)
            if line:
                canvas.text(row, *needle, ink)
        if line and new_figures:
            hz, cents = notes.hz_of(line.number, self._a4_hz), round(100 * (line.number - line.note))
            figures, hnr = PLAIN if ink != MUTED else MUTED, f"{line.hnr_db:3.0f} dB"
            column = canvas.text(row, start, f"{'' if narrow else '● '}{notes.name_of(line.note):<3}", ink)
            canvas.text(row, column, f"{hz:7.1f} Hz {cents:+3}¢" if narrow else f" {hz:7.2f} Hz  {cents:+3}¢", figures)
            ratios = hnr if narrow else f" HNR{hnr}" + f"   SNR{line.snr_db:3.0f} dB" * wide
            canvas.text(row, centre + reach + 2, ratios, figures)


def _update(line: Reading, now_s: float) -> None:
    points, newest = line.recent, line.recent[-1].number
    near = [point.number for point in points if abs(point.number - newest) < LEAP]
    line.needle = sum(near) / len(near)
    moved = abs(line.needle - line.note) > STICKY
    if moved or now_s >= line.figures_s + FIGURES_EVERY_S:
        line.note = round(line.needle) if moved else line.note
        line.number, line.figures_s = line.needle, now_s
        line.hnr_db = sum(point.hnr_db for point in points) / len(points)
        line.snr_db = sum(point.snr_db for point in points) / len(points)


def _big(name: str) -> list[str]:
    """Three rows of half blocks."""
    letters = [_SHARP if char == "#" else [f"{int(row):03b}" for row in _PIXELS.get(char, "00700")] for char in name]
    pixels = ["0".join(row) for row in zip(*letters, strict=True)]
    halves = zip(pixels[::2], [*pixels[1::2], "0" * len(pixels[0])], strict=True)
    return ["".join(" ▄▀█"[int(a + b, 2)] for a, b in zip(*pair, strict=True)) for pair in halves]
