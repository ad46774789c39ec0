"""Follows the singer through one round of a tune."""

import math

from ..analysis.notes.recent import OVER_S, RECENT_S
from ..analysis.voice.meter import Readings
from ..config import Config
from ..outputs.report import Report
from ..practice.along import DELAYS_S, assess
from ..practice.marks import Progress, marks_of
from ..practice.tune import Tune
from ..practice.verdicts import Assessment, Doubt
from .hearing import Hearing

LINGER_S = float(DELAYS_S[-1]) + 0.8  # after the tune's end, a last note is heard for this much longer


class Follower:
    def __init__(self, tune: Tune, start_s: float, hearing: Hearing, rate_hz: int, config: Config) -> None:
        """The tune is on the run's clock, and its count-in begins at `start_s`."""
        self.tune, self.start_s, self._hearing, self._naming = tune, start_s, hearing, config.naming
        self.report, self.measured_s = Report(rate_hz, config), 0.0  # of her voice in this round
        self._hits: dict[int, bool] = {}  # by the notes' numbers
        self._delay_s: float | None = None

    @property
    def is_over(self) -> bool:
        return self._hearing.now_s >= self.tune.notes[-1].end_s + LINGER_S

    def measure(self, readings: Readings, start_s: float, end_s: float) -> None:
        """Take the readings of the audio between these times. Those of the count-in are passed over."""
        if end_s > self.tune.notes[0].start_s:
            self.report.add(readings)
            self.measured_s += end_s - start_s

    def assessment(self) -> Assessment:
        """Assess the round as far as it has been sung."""
        heard = [(start_s, min(end_s, self._until_s)) for start_s, end_s in self._hearing.heard]
        return assess(self.tune, *self._hearing.since(self.start_s), heard)

    def progress(self) -> Progress:
        """Assess the last half minute for the screen, so that the cost does not grow with the round."""
        since_s, until_s = max(self._hearing.now_s - RECENT_S, self.start_s + LINGER_S), self._until_s
        own, echoes = ([note for note in notes if note.end_s >= since_s] for notes in self._hearing.recent())
        # A tune's note at the very edge may have lost its sung one already.
        heard = [(max(start_s, since_s + 1), min(end_s, until_s)) for start_s, end_s in self._hearing.heard]
        assessment = assess(self.tune, own, echoes, heard, self._delay_s)
        self._delay_s, is_drowned = assessment.delay_s, assessment.doubt is Doubt.ECHO
        self._hits |= {verdict.number: verdict.is_hit for verdict in assessment.verdicts if verdict.end_s <= until_s}
        ended = [] if is_drowned else [note for note in own if note.end_s <= until_s]
        marks = marks_of(ended, self._naming, assessment)
        return Progress(marks, since_s, self._delay_s, sum(self._hits.values()), len(self._hits), is_drowned)

    @property
    def _until_s(self) -> float:
        """The time up to which her notes have ended, or have sounded for long enough to be judged."""
        return math.inf if self._hearing.has_ended else self._hearing.now_s - OVER_S
