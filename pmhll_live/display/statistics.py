"""The figures of the run so far, as the line under the plot shows them."""

from ..config import Config
from ..outputs.summary import Summary
from ..text import hertz, hertz_range
from ..tracking.frames import Rows


class Statistics:
    def __init__(self, config: Config) -> None:
        self._config, self._summary = config, Summary(config)
        self.facts: list[str] = []  # the first matter most
        self.share: float | None = None  # of voiced time within the target

    def add(self, rows: Rows) -> None:
        summary = self._summary
        summary.add(rows)
        if summary.voiced:
            low_hz, median_hz, high_hz = summary.f0_hz(5, 50, 95)
            self.facts = [f"median {hertz(median_hz, 0)}{summary.note_at(median_hz)}"]
            self.facts += [f"5-95% {hertz_range(low_hz, high_hz)}", f"voiced {summary.voiced / summary.hops:.0%}"]
            if self._config.target_hz:
                self.share = round(summary.in_target / summary.voiced, 2)
                self.facts.insert(0, f"in target {self.share:.0%}")
