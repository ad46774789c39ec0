"""A line for each voice: note, Hz, a cents needle and HNR, steady enough to read."""

from dataclasses import dataclass

from .. import notes
from .canvas import FAINT, FIRST_TRACK, MUTED, PLAIN, Box, Canvas
from .history import History, Points

AVERAGE_S = 0.18  # one cycle of a vibrato
LEAP = 1.5  # semitones: what lies further from the newest pitch belongs to the note before
FIGURES_EVERY_S = 0.125
STICKY = 0.58  # semitones from the note that is shown before its neighbour takes over
LINGER_S = 1.0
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
    track: int
    colour: int = 0
    heard_s: float = 0.0
    figures_s: float = -1.0
    note: int = -99
    needle: float = 0.0  # a note number, always up to date
    number: float = 0.0  # the figures change only now and then
    hnr_db: float = 0.0
    snr_db: float = 0.0


class Tuner:
    def __init__(self, voices: int, a4_hz: float) -> None:
        self._a4_hz = a4_hz
        self._lines: list[Reading | None] = [None] * voices
        self._sounding: list[int] = []  # tracks, the leading one first

    @property
    def lead(self) -> int | None:
        return self._sounding[0] if self._sounding else None

    def follow(self, history: History) -> None:
        now_s, recent = history.now_s, history.last(AVERAGE_S - 1e-6)
        self._sounding = recent["track"][recent["time_s"] == now_s].tolist()
        self._lines = [line if line and now_s - line.heard_s < LINGER_S else None for line in self._lines]
        for track in self._sounding:
            _update(self._line_for(track), recent[recent["track"] == track], now_s)

    def colour_of(self, track: int) -> int:
        return next((line.colour for line in self._lines if line and line.track == track), 0)

    def draw(self, canvas: Canvas, box: Box, big: bool) -> None:
        lines = self._lines
        if box.height < len(lines):
            lines = sorted(lines, key=lambda line: not (line and line.track in self._sounding))[: box.height]
        top = box.top + (box.height - len(lines)) // 2
        for row, line in enumerate(lines, top):
            if line or (row == top and not any(lines)):
                self._draw_line(canvas, Box(row, box.left + BIG_WIDTH * big, 1, box.width - BIG_WIDTH * big), line)
        heard = [line for line in self._lines if line]
        if big and heard:
            lead = max(heard, key=lambda line: (line.track == self.lead, line.heard_s))
            for row, text in enumerate(_big(notes.name_of(lead.note)), box.top + (box.height - 3) // 2):
                canvas.text(row, box.left + 1, text, self._ink(lead))

    def _line_for(self, track: int) -> Reading:
        """A voice keeps its line. A new one takes the first that is not sounding."""
        for line in self._lines:
            if line and line.track == track:
                return line
        free = next(i for i, line in enumerate(self._lines) if not line or line.track not in self._sounding)
        reading = self._lines[free] = Reading(track)
        return reading

    def _ink(self, line: Reading) -> int:
        return FIRST_TRACK + line.colour if line.track in self._sounding else MUTED

    def _draw_line(self, canvas: Canvas, box: Box, line: Reading | None) -> None:
        narrow, wide = box.width < 60, box.width >= 80
        left, right = (20, 8) if narrow else (25, 27 if wide else 14)
        reach = min((box.width - left - right - 1) // 2, 50)
        centre = box.left + left + reach
        canvas.text(box.top, centre - reach, f"├{'─' * (reach - 1)}┼{'─' * (reach - 1)}┤", MUTED if line else FAINT)
        if not line:
            return
        ink, hz, cents = self._ink(line), notes.hz_of(line.number, self._a4_hz), round(100 * (line.number - line.note))
        figures, hnr = PLAIN if ink != MUTED else MUTED, f"{line.hnr_db:3.0f} dB"
        column = canvas.text(box.top, box.left, f"{'' if narrow else '● '}{notes.name_of(line.note):<3}", ink)
        canvas.text(box.top, column, f"{hz:7.1f} Hz {cents:+3}¢" if narrow else f" {hz:7.2f} Hz  {cents:+3}¢", figures)
        off = max(-0.5, min(line.needle - line.note, 0.5))
        canvas.text(box.top, centre + round(2 * off * reach), "◆" if abs(100 * off) <= IN_TUNE_CENTS else "▲", ink)
        canvas.text(box.top, centre + reach + 2, hnr if narrow else f" HNR{hnr}", figures)
        if wide:
            canvas.text(box.top, centre + reach + 15, f"SNR{line.snr_db:3.0f} dB", figures)


def _update(line: Reading, points: Points, now_s: float) -> None:
    numbers = points["number"].tolist()
    near = [number for number in numbers if abs(number - numbers[-1]) < LEAP]
    line.needle, line.heard_s, line.colour = sum(near) / len(near), now_s, int(points["colour"][-1])
    moved = abs(line.needle - line.note) > STICKY
    if moved or now_s >= line.figures_s + FIGURES_EVERY_S:
        line.note = round(line.needle) if moved else line.note
        line.number, line.figures_s = line.needle, now_s
        line.hnr_db, line.snr_db = float(points["hnr_db"].mean()), float(points["snr_db"].mean())


def _big(name: str) -> list[str]:
    """Three rows of half blocks."""
    letters = [_SHARP if char == "#" else [f"{int(row):03b}" for row in _PIXELS.get(char, "00700")] for char in name]
    pixels = ["0".join(row) for row in zip(*letters, strict=True)]
    halves = zip(pixels[::2], [*pixels[1::2], "0" * len(pixels[0])], strict=True)
    return ["".join(" ▄▀█"[int(a + b, 2)] for a, b in zip(*pair, strict=True)) for pair in halves]
