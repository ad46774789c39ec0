"""The tuner: a line for each voice with its note, Hz, cents needle and HNR, smoothed enough to read."""

import math
from collections import deque
from dataclasses import dataclass, field

from ..config import Config
from ..music import notes
from ..music.naming import NamedNote
from ..text import hertz
from .big_letters import big_letters
from .canvas import Box, Canvas
from .history import Point
from .inks import ACCENT, FAINT, FIRST_TRACK, MUTED, PLAIN

AVERAGE_S = 0.18  # one cycle of a vibrato
LEAP_SEMITONES = 1.5  # a point further from the newest pitch belongs to the note before, and is not averaged
FIGURES_EVERY_S = 0.1
HYSTERESIS_SEMITONES = 0.06  # the note shown changes once another is nearer by this much
LINGER_S = 3.0  # a reading stays this long in grey, to last through a breath
BRIEFLY_S = 0.5  # a shorter sound beside the lead stays only this long
BLIP_S = 0.15  # beside another pitch, a shorter one gets no line and does not take the lead
FLEETING_S = 0.05  # a shorter sound may be a creak or a tracking error, so the reading before it returns in a pause
BIG_WIDTH = 16


@dataclass
class Reading:
    recent: deque[Point] = field(default_factory=deque)  # of one track
    before: "Reading | None" = None  # the reading to return to, until this one has lasted FLEETING_S
    figures_s: float = -1.0
    note: NamedNote = NamedNote(-math.inf, "")  # noqa: RUF009
    midi_key: float = 0.0  # the pitch shown; the figures and the needle are updated together, at intervals
    hnr_db: float = 0.0
    snr_db: float = 0.0

    @property
    def cents(self) -> int:
        return round(self.note.cents_to(self.midi_key))


class Tuner:
    """Keeps and draws the readings. Each voice has the line of its colour, so it returns there after a breath."""

    def __init__(self, config: Config) -> None:
        self._a4_hz, self.naming, self._has_names = config.settings.a4_hz, config.naming, config.has_note_names
        self._readout = config.readout if self._has_names else "hz"
        self._is_big_hz = self._readout == "hz" or (self._readout is None and bool(config.target_hz))
        self._average_s = AVERAGE_S / config.settings.scale
        self._lines: list[Reading | None] = [None] * config.settings.voices
        self._sounding: dict[int, int] = {}  # colours by track
        self._lead_colour, self._led_s = 0, 0.0  # the lead's colour, and when it was last the most salient
        self.lead: int | None = None  # the leading voice's track, while it sounds

    def add(self, points: list[Point]) -> None:
        """Add one step's points, the most salient first."""
        before, self._sounding = self._sounding, {point.track: point.colour for point in points}
        for track, colour in before.items():
            if self._sounding.get(track, colour) != colour:  # the track turned out to be another voice's next note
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
            while line.recent[0].time_s < point.time_s - self._average_s + 1e-9:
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
                self._update(line, now_s)

    @property
    def leading(self) -> Reading | None:
        """The leading voice's reading, while it sounds."""
        return self._lines[self._lead_colour] if self._is_sounding(self._lead_colour) else None

    def colour_of(self, track: int) -> int:
        return self._sounding.get(track, 0)

    def draw(self, canvas: Canvas, box: Box, big: bool, share: float | None = None) -> None:
        """Draw the readings, and with `big` the large note. `share` is the share of voiced time within the target."""
        colours = list(range(len(self._lines)))
        if box.height < len(colours):
            colours = sorted(
                sorted(colours, key=lambda c: (not self._is_sounding(c), not self._lines[c]))[: box.height]
            )
        top, left = box.top + (box.height - len(colours)) // 2, box.left + BIG_WIDTH * big
        lead, ink, middle = self._lines[self._lead_colour], self._ink(self._lead_colour), box.top + box.height // 2
        if self._readout == "hz" and len(colours) == 1:
            self._draw_speech(canvas, middle, left, share if big else None)
        elif self._readout == "cents" and len(colours) == 1 and box.height >= 3:
            self._draw_line(canvas, middle - 1, left, 0, waiting=False, with_needle=False)
            _draw_fine_needle(canvas, middle, left, lead, ink)
        else:
            for row, colour in enumerate(colours, top):
                self._draw_line(canvas, row, left, colour, waiting=row == top and not any(self._lines))
        figure, unit = lead.note.name.partition(":")[0] if lead else "", ""
        if lead and self._is_big_hz:
            figure, unit = hertz(notes.hz_of(lead.midi_key, self._a4_hz), 0).split()
            figure = figure[:4].removesuffix(".")
        if big and canvas.stale("note", (figure, ink)):
            canvas.fill(Box(box.top, box.left, box.height, BIG_WIDTH))
            for row, text in enumerate(big_letters(figure) if figure else (), top := box.top + (box.height - 3) // 2):
                column = canvas.text(row, box.left + (len(figure) < 4), text, ink)
                canvas.text(row, column, f" {unit}" * (row == top + 2 and column + len(unit) < BIG_WIDTH - 1), ink)

    def intervals(self) -> str:
        """Return the intervals above the lowest voice, with their cents from equal temperament."""
        if len(self._sounding) < 2 or self._readout == "hz":
            return ""
        lines = [line for colour, line in enumerate(self._lines) if line and self._is_sounding(colour)]
        lines.sort(key=lambda line: line.midi_key)
        above = " · ".join(notes.interval(line.midi_key - lines[0].midi_key) for line in lines[1:])
        return f"from {lines[0].note.name}: {above}" + " (equal)" * (not self.naming.is_equal) if above else ""

    def _update(self, line: Reading, now_s: float) -> None:
        points, newest = line.recent, line.recent[-1].midi_key
        near = [point.midi_key for point in points if abs(point.midi_key - newest) < LEAP_SEMITONES]
        midi_key = sum(near) / len(near)
        nearest = self.naming.nearest(midi_key)
        moved = abs(midi_key - line.note.midi_key) > abs(midi_key - nearest.midi_key) + HYSTERESIS_SEMITONES
        if moved or now_s >= line.figures_s + FIGURES_EVERY_S:
            line.note = nearest if moved else line.note
            line.midi_key, line.figures_s = midi_key, now_s
            line.hnr_db = sum(point.hnr_db for point in points) / len(points)
            line.snr_db = sum(point.snr_db for point in points) / len(points)

    def _draw_speech(self, canvas: Canvas, row: int, start: int, share: float | None) -> None:
        """Draw the readout for speech, which has no note and no needle."""
        line, ink = self._lines[0], self._ink(0)
        if canvas.stale("speech", (line and line.figures_s, ink, share)):
            big = start > 0
            canvas.fill(Box(row - big, start, 1 + 2 * big, canvas.width - start))
            if share is not None:
                for at, text in enumerate(big_letters(f"{100 * share:.0f}%"), row - 1):
                    column = canvas.text(at, start + 3, text, ACCENT)
                start = canvas.text(row + 1, column, " in target  ", ACCENT) - 10
            if line:
                figures = f"{hertz(notes.hz_of(line.midi_key, self._a4_hz)):>8}   HNR{line.hnr_db:3.0f} dB"
                figures += f"   SNR{line.snr_db:3.0f} dB" * (canvas.width - start >= 40)
                column = canvas.text(row - (share is not None), start + big, "● ", ink)
                canvas.text(row - (share is not None), column, figures, PLAIN if ink != MUTED else MUTED)

    def _choose_lead(self, points: list[Point]) -> None:
        """Choose the leading voice, with a hold time so that the large note does not flicker between equal voices."""
        held = next((point for point in points if point.colour == self._lead_colour), None)
        if points and (held is None or held is points[0] or points[0].time_s > self._led_s + BLIP_S):
            held, self._lead_colour, self._led_s = points[0], points[0].colour, points[0].time_s
        self.lead = held.track if held else None

    def _is_sounding(self, colour: int) -> bool:
        line = self._lines[colour]
        return line is not None and self._sounding.get(line.recent[-1].track) == colour

    def _ink(self, colour: int) -> int:
        return FIRST_TRACK + colour if self._is_sounding(colour) else MUTED

    def _draw_line(
        self, canvas: Canvas, row: int, start: int, colour: int, waiting: bool, with_needle: bool = True
    ) -> None:
        """Draw one voice's line. While `waiting` for any sound, the line shows an empty scale."""
        line, width = self._lines[colour], canvas.width - start
        ink = self._ink(colour) if line else FAINT
        if not canvas.stale(("figures", row), (line.figures_s, ink) if line else waiting):
            return
        canvas.fill(Box(row, start, 1, width))
        if not (line or waiting):
            return
        narrow, wide = width < 60, width >= 80
        left, right = (20, 8) if narrow else (25, 27 if wide else 14)
        reach = min((width - left - right - 1) // 2, 50)
        centre = start + left + reach
        if with_needle and self._has_names:
            _draw_scale(canvas, row, centre, reach, line, ink, is_fine=self._readout == "cents")
        if line:
            hz, cents = notes.hz_of(line.midi_key, self._a4_hz), line.cents
            figures, hnr = PLAIN if ink != MUTED else MUTED, f"{line.hnr_db:3.0f} dB"
            column = canvas.text(row, start, f"{'' if narrow else '● '}{line.note.name * self._has_names:<3}", ink)
            pitch = f"{hz:7.1f} Hz {cents:+3}¢" if narrow else f" {hz:7.2f} Hz {cents:+4}¢"
            canvas.text(row, column, pitch if self._has_names else hertz(hz), figures)
            ratios = hnr if narrow else f" HNR{hnr}" + f"   SNR{line.snr_db:3.0f} dB" * wide
            canvas.text(row, centre + reach + 2, ratios, figures)


def _draw_scale(
    canvas: Canvas, row: int, centre: int, reach: int, line: Reading | None, ink: int, is_fine: bool
) -> None:
    """Draw the cents scale and its needle. The scale spans a semitone, or with `is_fine` one cent for each cell."""
    canvas.text(row, centre - reach, f"├{'─' * (reach - 1)}┼{'─' * (reach - 1)}┤", MUTED if line else FAINT)
    if line:
        cells = line.cents if is_fine else round(min(max(line.cents, -50), 50) * reach / 50)
        needle = "◆" if abs(line.cents) <= (1 if is_fine else notes.IN_TUNE_CENTS) else "▲"
        needle = needle if abs(cells) <= reach else "▶" if cells > 0 else "◀"
        canvas.text(row, centre + min(max(cells, -reach), reach), needle, ink)


def _draw_fine_needle(canvas: Canvas, row: int, start: int, line: Reading | None, ink: int) -> None:
    """Draw the fine scale on a row of its own, with its labels in cents on the row below."""
    reach = min((canvas.width - start - 4) // 10 * 5, 50)
    if canvas.stale("needle", (line and line.cents, ink)):
        _draw_scale(canvas, row, start + 2 + reach, reach, line, ink, is_fine=True)
        for cents in range(-reach // 10 * 10, reach + 1, 10):
            if abs(cents) <= reach:
                label = f"{cents:+}" if cents else "0"
                canvas.text(row + 1, start + 2 + reach + cents - len(label) // 2, label, MUTED)
