"""Leads a singer through her rounds: the passage again and again, or the warm-ups. It runs on an outlet's thread."""

import dataclasses
from collections import deque
from collections.abc import Callable, Iterable

from ..analysis.voice.meter import Readings
from ..config import Config
from ..music import notes
from ..outputs.feedback import DOUBTS, measures_of, result_in_words, rounds_lines
from ..outputs.history import HistoryFile
from ..outputs.listening.tune_player import AHEAD_S, TunePlayer
from ..outputs.listening.tune_sound import TuneSound
from ..practice.marks import Progress, Result
from ..practice.rounds import Plan, Request, counted_in
from ..practice.tune import Tune, retimed
from ..practice.verdicts import Assessment, Doubt
from ..practice.warm_ups import NARROWEST, RangeFinder, exercises
from ..vector.lanes import Floats
from .following import Follower
from .hearing import Hearing
from .reference import outside_the_range

SOON_S = AHEAD_S + 0.07  # a change of sound is made this far ahead, so that no block of it has been played yet
NEXT_S = 1.0  # the next round is laid out this long before the present one's last note ends


class Practice:
    def __init__(
        self,
        plan: Plan,
        rate_hz: int,
        config: Config,
        clock_s: Callable[[], float],
        player: TunePlayer | None = None,
        history: HistoryFile | None = None,
    ) -> None:
        """`clock_s` returns the time up to which the player has been played."""
        self._plan, self._rate_hz, self._config, self._clock_s = plan, rate_hz, config, clock_s
        self._player, self._history, self._hearing = player, history, Hearing(rate_hz, config.settings, player)
        self._manner, self._tunes, self._place = plan.manner, [plan.tune] if plan.tune else [], 0
        self._finder: RangeFinder | None = None
        self._range = ""  # her comfortable one, in words
        self._prepared: tuple[object, Tune, TuneSound | None] | None = None  # the last round, and what made it so
        self._rounds = deque[Follower]()  # one may still be heard while the next is counted in
        self._attempts: list[Assessment] = []
        self._unsung: list[Assessment] = []  # the last round that was no attempt, for a summary that has no other
        self._results: tuple[Result, ...] = ()
        self._latest: Follower | None = None
        self._last_marks = Progress()  # of the round that has just ended
        self.news, self.warnings = list[str](), list[str]()
        self.has_ended_the_run = False
        target = [round(notes.midi_key_of(hz, config.settings.a4_hz)) for hz in config.target_hz or ()]
        if plan.tune:
            self._begin(0.0)
        elif target and target[1] - target[0] >= NARROWEST:
            self._warm_up(target[0], target[1], 0.0)
        else:
            self._ask_for_the_range(0.0)

    def add(self, first_sample: int, mono: Floats, readings: Readings) -> None:
        """Take the next audio, and what was measured of it. While no round is on, that costs nothing."""
        if self._rounds or self._finder:
            self._hearing.add(first_sample, mono)
        for follower in self._rounds:
            follower.measure(readings, first_sample / self._rate_hz, (first_sample + len(mono)) / self._rate_hz)
        while self._rounds and self._rounds[0].is_over:
            self._last_marks = self._rounds[0].progress()
            self._end(self._rounds.popleft())

    def go_on(self, requests: Iterable[Request] = (), waits: bool = False) -> None:
        """Do what she asks, and begin the next round if it is due. With `waits`, only a request begins one."""
        before, asked = self._manner, list(requests)
        for request in asked:
            self._manner = self._manner.after(request)
        if self._player and self._manner.part_gain != before.part_gain:
            self._player.set_part_gain(self._manner.part_gain, self._clock_s() + SOON_S)
        if self._finder:
            self._find_the_range(self._finder, again=Request.AGAIN in asked)
            return
        has_changed = (self._manner.speed, self._manner.semitones) != (before.speed, before.semitones)
        steps = asked.count(Request.NEXT) * (len(self._tunes) > 1)
        has_next = self._manner.loops or self._place + 1 < len(self._tunes)
        last_s = self._latest.tune.notes[-1].end_s if self._latest else 0.0
        if has_changed or steps or Request.AGAIN in asked:
            self._break_off()
            self._place = (self._place + steps) % len(self._tunes)
            self._begin()
        elif has_next and not waits and self._clock_s() > last_s - NEXT_S:
            self._place = (self._place + 1) % len(self._tunes)
            self._begin(last_s)
        self.has_ended_the_run = self._plan.ends_the_run and not (self._rounds or has_next)

    def finish(self) -> None:
        """End the audio. A round that is on counts as far as it was sung."""
        if not self._hearing.has_ended:
            self._hearing.finish()
            self._last_marks = self._rounds[0].progress() if self._rounds else self._last_marks
            self._break_off()

    def progress(self) -> Progress:
        latest = self._latest
        return (self._rounds[0].progress() if self._rounds else self._last_marks)._replace(
            is_over=not (self._rounds or self._finder),
            tune=latest.tune if latest else None,
            start_s=latest.start_s if latest else 0.0,
            manner=self._manner,
            results=self._results,
            prompt=self._finder.prompt if self._finder else "",
            voice_range=self._range,
        )

    def lines(self) -> list[str]:
        """Return the summary's lines on the singing. Call this after `finish`."""
        lines = [f"  Range      {self._range}"] * bool(self._range)
        return lines + rounds_lines(self._attempts or self._unsung, self._config.naming)

    def _ask_for_the_range(self, now_s: float) -> None:
        self._finder = RangeFinder(now_s)
        self.news.append(self._finder.prompt)

    def _find_the_range(self, finder: RangeFinder, again: bool) -> None:
        prompt = finder.prompt
        finder.listen(self._hearing.recent()[0], self._hearing.now_s)
        if again:
            self._ask_for_the_range(self._hearing.now_s)
        elif finder.found:
            self._warm_up(*finder.found, None)
        elif finder.prompt != prompt:
            self.news.append(finder.prompt)

    def _warm_up(self, low: int, high: int, start_s: float | None) -> None:
        self._finder, self._tunes = None, exercises(low, high)
        self._range = " to ".join(map(self._config.naming.name_of, (low, high)))
        self.news.append(f"The warm-ups stay within {self._range}.")
        self._begin(start_s)

    def _begin(self, start_s: float | None = None) -> None:
        """Begin a round at this time, or as soon after as its sound is ready."""
        manner, recipe = self._manner, (self._place, self._manner.speed, self._manner.semitones)
        if not self._prepared or self._prepared[0] != recipe:
            if self._player and start_s is None:
                self._player.play(None, self._clock_s() + SOON_S, manner.part_gain)
            tune = counted_in(self._tunes[self._place], manner, self._plan.keeps_introduction)
            self._prepared = recipe, tune, TuneSound(tune, self._config.settings.a4_hz) if self._player else None
            self.warnings += filter(None, [outside_the_range(tune, self._config)])
        _, tune, sound = self._prepared
        if start_s != 0:
            start_s = max(start_s or 0.0, self._clock_s() + SOON_S)
        if self._player:
            self._player.play(sound, start_s, manner.part_gain)
        tune = retimed(dataclasses.replace(tune, accompaniment=()), start_s)
        self._latest = Follower(tune, start_s, self._hearing, self._rate_hz, self._config)
        self._rounds.append(self._latest)

    def _break_off(self) -> None:
        while self._rounds:
            self._end(self._rounds.popleft())

    def _end(self, follower: Follower) -> None:
        """Assess a round. It is an attempt unless it was broken off before she had sung."""
        assessment, tune = follower.assessment(), follower.tune
        has_sung = any(verdict.sung for verdict in assessment.verdicts)
        reached = len(assessment.verdicts) + assessment.drowned + assessment.unheard
        if not (has_sung or assessment.doubt or reached == len(tune.notes)):
            self._unsung = [assessment]
            return
        self._attempts.append(assessment)
        doubt = assessment.doubt or (None if has_sung else Doubt.NO_NOTES)
        score = {} if doubt else measures_of(assessment)
        number = sum(attempt.tune.name == tune.name for attempt in self._attempts)
        result = Result(tune.title if len(self._tunes) > 1 else f"Attempt {number}", result_in_words(assessment))
        self._results = *self._results[-1:], result
        self.news += [f"{result.name}: {result.words}."] * (self._manner.loops or len(self._tunes) > 1)
        self.warnings += [DOUBTS[assessment.doubt]] if assessment.doubt else []
        if self._history:
            stopped = f"Stopped after {reached} of {len(tune.notes)} notes." * (reached < len(tune.notes))
            measures = {**follower.report.measures(follower.measured_s), **score}
            self._history.add(tune, measures, DOUBTS[doubt] if doubt else stopped)
