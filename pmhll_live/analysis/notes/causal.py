"""Notes without look-ahead. One begins when a pitch has come to rest: after a pause, a quick step, or a new attack.

A pitch that glides or swings stays the same note, however far it goes. Lengths are in ticks, and pitches in semitones.
"""

import itertools
import math
from collections import deque
from collections.abc import Iterator

from .contours import TICK_S
from .sounding import Point, Sounding

KEPT_TICKS = 40
GAP_S, SAME_VOICE_SEMITONES = 0.035, 0.7  # a track that is back so soon and so near goes on with its note
LARGEST_BEND_SEMITONES = 11.9  # from its key: the pitch bend's range

# A pitch is at rest if so many ticks lie within so much. A string is there at once, and a voice feels its way.
RESTS = ((2, 0.02), (3, 0.12), (4, 0.25), (5, 0.4), (7, 0.8), (12, 99.0))
MOST_SCOOP_SEMITONES, SCOOP_SHARE = 0.18, 0.5  # a singer begins flat, the more so the further she has felt her way
AMONG_OTHERS_TICKS = 4  # a further voice may be a ghost, which seldom lasts

LEAST_STEP_SEMITONES, STEP_TICKS = 0.8, 14  # a new note lies so far from where the pitch was, and got there so quickly
STEEP_TICKS, STEEP_SEMITONES, STEEP_SHARE = 3, 0.38, 0.2  # somewhere on its way it moved so fast. A bend is slower
STEP_RESTS = ((3, 0.04), (5, 0.14), (7, 0.3))  # as shares of the step. The top of a vibrato is never so flat
CENTRE_TICKS = 18  # a cycle of a vibrato

ATTACK_DB, ATTACK_TICKS, YOUNG_TICKS = 5.0, 6, 12  # a rise within so long, unless the note has only just begun
DIP_DB = 3.0  # that it must have fallen before: a swell is no attack

# A plucked string rings on under later notes, and may come to the fore again. That is no new note, unless the whole
# sound has paused or grown louder. A plucked note is at rest within so many ticks, and then fades by so much.
RINGING_S, LOUDER_DB, PAUSE_S = 1.0, 2.0, 0.065
PLUCKED_TICKS, FADED_DB = 4, 2.0


class _Voice:
    def __init__(self, point: Point) -> None:
        self.last = point
        self.note: Sounding | None = None
        self.midi_keys, self.levels_dbfs = deque[float](maxlen=KEPT_TICKS), deque[float](maxlen=KEPT_TICKS)
        self.age = self.since_attack = 0  # of the note; and of an attack that has no note yet, else -1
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
        """Of a note that begins now."""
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
        """The lead's point comes first."""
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
