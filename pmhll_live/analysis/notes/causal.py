"""Causal note detection. A note begins when the pitch has settled after a pause, a quick step or a new attack.

A pitch that glides or has vibrato stays one note, as far as the pitch bend reaches. Durations are in ticks, and pitches
in semitones.
"""

import itertools
import math
from collections import deque
from collections.abc import Iterator

from .contours import TICK_S
from .sounding import Point, Sounding

KEPT_TICKS = 40  # of each voice's pitch and level
GAP_S = 0.035  # a new track continues a voice's note if it starts within this time
SAME_VOICE_SEMITONES = 0.7  # and within this distance
LARGEST_BEND_SEMITONES = 11.9  # a pitch further from its key exceeds the pitch bend's range, and starts a new note

# Pairs of (ticks, semitones): the pitch has settled once it stays within that width for that many ticks. A string
# settles at once, while a voice takes time to find its pitch.
RESTS = ((2, 0.02), (3, 0.12), (4, 0.25), (5, 0.4), (7, 0.8), (12, 99.0))
MOST_SCOOP_SEMITONES = 0.18  # a singer begins flat, so a new note's pitch is raised by up to this much
SCOOP_SHARE = 0.5  # it is raised by this share of the range that the pitch has covered since the attack
AMONG_OTHERS_TICKS = 4  # any voice but the lead must last this long, since spurious pitches seldom do

LEAST_STEP_SEMITONES = 0.8  # a step to a new note is larger than this
STEP_TICKS = 14  # and takes no longer than this
# A step must be steep somewhere, which a bend is not: within this many ticks it moves by more than both limits below.
STEEP_TICKS = 3
STEEP_SEMITONES = 0.38
STEEP_SHARE = 0.2  # of the step's size
STEP_RESTS = ((3, 0.04), (5, 0.14), (7, 0.3))  # as RESTS, in shares of the step; a vibrato's crest is never this flat
CENTRE_TICKS = 18  # one cycle of a vibrato, over which the pitch before a step is taken

ATTACK_DB = 5.0  # an attack is a rise in level by this much
ATTACK_TICKS = 6  # within this many ticks
YOUNG_TICKS = 12  # no attack counts until the note is this old
DIP_DB = 3.0  # the level must first have fallen this far below the note's peak, so that a swell is no attack

# A plucked string rings on under later notes, and may become the strongest pitch again. That starts no new note, unless
# the whole sound has paused or grown louder.
RINGING_S = 1.0  # for how long after it was last heard a string may still ring
LOUDER_DB = 2.0  # the rise in level that counts as a new pluck
PAUSE_S = 0.065  # a time without any pitch that ends all ringing
PLUCKED_TICKS = 4  # a note counts as plucked if it settled within this many ticks
FADED_DB = 2.0  # and has since decayed by this much


class _Voice:
    def __init__(self, point: Point) -> None:
        self.last = point
        self.note: Sounding | None = None
        self.midi_keys, self.levels_dbfs = deque[float](maxlen=KEPT_TICKS), deque[float](maxlen=KEPT_TICKS)
        # Ticks since the note began, and since an attack that has no note yet (-1 if there is none).
        self.age = self.since_attack = 0
        self.peak_dbfs = point.level_dbfs
        self.was_sudden = False

    def add(self, point: Point) -> None:
        self.midi_keys.appendleft(point.midi_key)
        # A tick may be shorter than a period, so the level ripples.
        self.levels_dbfs.appendleft(max(point.level_dbfs, self.last.level_dbfs))
        self.last, self.age, self.peak_dbfs = point, self.age + 1, max(self.peak_dbfs, point.level_dbfs)
        if self.since_attack >= 0:
            self.since_attack += 1
        elif self.age > YOUNG_TICKS:
            lowest_dbfs = min(_newest(self.levels_dbfs, ATTACK_TICKS + 1))
            if point.level_dbfs > lowest_dbfs + ATTACK_DB and lowest_dbfs < self.peak_dbfs - DIP_DB:
                self.since_attack = 1

    @property
    def is_plucked(self) -> bool:
        return self.note is not None and self.was_sudden and self.levels_dbfs[0] < self.peak_dbfs - FADED_DB

    def new_pitch(self, least_ticks: int) -> float | None:
        """Return the pitch of a note that begins at this tick, as a MIDI key, or None if none does."""
        if self.since_attack >= 0:
            for ticks, width in RESTS:
                lately = _newest(self.midi_keys, ticks)
                if max(ticks, least_ticks) <= self.since_attack and max(lately) - min(lately) < width:
                    way = _newest(self.midi_keys, self.since_attack)
                    return sum(lately[:3]) / len(lately[:3]) + min(
                        SCOOP_SHARE * (max(way) - min(way)), MOST_SCOOP_SEMITONES
                    )
            return None
        if self.note and abs(self.last.midi_key - self.note.key) > LARGEST_BEND_SEMITONES:
            return self.last.midi_key
        return self._after_a_step()

    def _after_a_step(self) -> float | None:
        midi_keys = _newest(self.midi_keys, self.age + 2)
        for ticks, share in STEP_RESTS:
            lately, before = midi_keys[:ticks], midi_keys[ticks : ticks + STEP_TICKS + CENTRE_TICKS]
            if len(before) < 3:
                return None
            now = sum(lately) / ticks
            old = sorted(before[min(STEP_TICKS, len(before) // 2) - 1 :])
            step = abs(now - old[len(old) // 2])
            is_beyond = not old[0] - LEAST_STEP_SEMITONES / 2 < now < old[-1] + LEAST_STEP_SEMITONES / 2
            if step > LEAST_STEP_SEMITONES and is_beyond and max(lately) - min(lately) < share * min(step, 2):
                way = midi_keys[: ticks + STEP_TICKS]
                steepest = max(abs(a - b) for a, b in zip(way, way[STEEP_TICKS:], strict=False))
                is_quick = steepest > max(STEEP_SEMITONES, STEEP_SHARE * step)
                return now if is_quick and self.note and round(now) != self.note.key else None
        return None


class CausalNotes:
    def __init__(self, most: int, serials: Iterator[int]) -> None:
        self._most, self._serials, self._voices = most, serials, list[_Voice]()
        self._heard_s, self._loudest_dbfs = 0.0, deque[float](maxlen=ATTACK_TICKS + 1)
        self._plucked_s: dict[int, float] = {}  # when each key was last heard to ring

    def tick(self, time_s: float, points: list[Point]) -> list[Sounding]:
        """Take one tick's points, the leading voice's first, and return the notes that sound."""
        self._voices = [voice for voice in self._voices if voice.last.time_s > time_s - GAP_S - TICK_S]
        if points:
            if time_s > self._heard_s + PAUSE_S:
                self._plucked_s.clear()
            self._heard_s = time_s
            self._loudest_dbfs.append(max(point.level_dbfs for point in points))
        tracks = {point.track for point in points}
        for place, point in enumerate(points):
            voice = self._voice_of(point, tracks)
            voice.add(point)
            if (midi_key := voice.new_pitch(AMONG_OTHERS_TICKS * bool(place))) is not None:
                level_dbfs = voice.peak_dbfs = max(_newest(voice.levels_dbfs, 3))
                voice.note = Sounding(
                    next(self._serials), int(point.track), round(midi_key), level_dbfs, point.midi_key
                )
                voice.age, voice.since_attack, voice.was_sudden = 0, -1, 0 < voice.since_attack <= PLUCKED_TICKS
            if voice.is_plucked and self._most == 1:  # in a chord, a soft pluck adds too little to tell
                self._plucked_s[round(point.midi_key)] = time_s
        heard_last = sorted((voice for voice in self._voices if voice.note), key=lambda voice: -voice.last.time_s)
        for voice in heard_last[self._most :]:
            self._voices.remove(voice)
        return [voice.note._replace(bent_key=voice.last.midi_key) for voice in heard_last[: self._most] if voice.note]

    def _voice_of(self, point: Point, tracks: set[float]) -> _Voice:
        for voice in self._voices:
            if voice.last.track == point.track:
                return voice
        for voice in self._voices:
            if voice.last.track not in tracks and abs(voice.last.midi_key - point.midi_key) < SAME_VOICE_SEMITONES:
                return voice
        self._voices.append(voice := _Voice(point))
        may_ring = point.time_s < self._plucked_s.get(round(point.midi_key), -math.inf) + RINGING_S
        if may_ring and self._loudest_dbfs[-1] < min(self._loudest_dbfs) + LOUDER_DB:
            voice.since_attack = -1
        return voice


def _newest(values: deque[float], count: int) -> list[float]:
    return list(itertools.islice(values, count))
