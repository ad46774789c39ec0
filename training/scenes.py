"""Whole synthetic recordings: who plays, in what room, over what noise, and the right answer."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .dsp import Signal, bumps_db, convolve, gain, log_uniform, low_pass, resonate, smooth, to_rate, unit, wander
from .instruments import Instrument, Note, block_chords, harmony, melody
from .voices import UNSURE, Sound, singer, talker

LENGTH_MS = 4000
MOST_VOICES = 5
# How long ago the pitch was that the model is to report. More voices get more time.
DELAY_MS = {"talkers": 20, "chords": 30, "voicings": 30}
SOLO_DELAY_MS = 9  # and the filters add one


@dataclass
class Scene:
    audio: Signal
    f0_hz: Signal  # [millisecond, voice]: what to report at that time
    plain: bool  # test tones or bare noise: whoever tries these expects no mistake at all


class Studio:
    """Makes scenes for one range and rate."""

    def __init__(self, rng: Generator, fmin_hz: float, fmax_hz: float, rate_hz: int, crowd: list[Signal]) -> None:
        """`crowd` is a store of recent talkers at this rate, shared between studios, to make babble from."""
        self.rng, self.fmin_hz, self.fmax_hz, self.rate_hz, self.crowd = rng, fmin_hz, fmax_hz, rate_hz, crowd
        self.size = LENGTH_MS * rate_hz // 1000
        self._plain = False

    def scene(self, kind: str) -> Scene:
        rng = self.rng
        self._plain = kind in ("tone", "buzz", "nothing")
        sounds: list[Sound] = getattr(self, "_" + kind)()
        f0_hz, delay_ms = np.zeros((LENGTH_MS, MOST_VOICES)), DELAY_MS.get(kind, SOLO_DELAY_MS)
        audio = np.zeros(self.size)
        for voice, sound in enumerate(sounds):
            playing = np.repeat(sound.f0_hz > 0, self.rate_hz // 1000)
            level = sound.audio[playing].std() + 1e-6 if playing.sum() > 100 else 1
            audio += sound.audio / level * gain(rng.uniform(-4.5, 4.5))
            f0_hz[delay_ms:, voice] = sound.f0_hz[:-delay_ms]
        if sounds and rng.random() < (0.25 if self._plain else 0.75):
            audio = self._in_room(audio, wettest_db=2 if kind in ("chords", "instrument") else 7)
        audio, hum_below_db = unit(audio), 25 * bool(sounds)

        noisy = rng.random() < (0.3 if len(sounds) > 1 and not self._plain else 0.55)
        snr_db = rng.uniform(-4 if len(sounds) < 2 else 0, 16) if noisy else rng.uniform(18, 60)
        if sounds and snr_db > 25 and rng.random() < 0.25:  # fortissimo, then pianissimo
            drop_db = rng.uniform(15, min(snr_db - 8, 48))
            audio *= to_rate(
                gain(-drop_db * smooth(1.0 * (np.arange(LENGTH_MS) > rng.uniform(500, 3000)), 20)), self.rate_hz
            )
            hum_below_db += drop_db
        steady = self._plain and rng.random() < 0.55
        audio += (self._coloured() if steady else self._noise(babble=not sounds or snr_db > 1)) * gain(-snr_db)
        hum_hz = rng.choice([50, 60, 50, 60, 100, 120, log_uniform(rng, 40, 1900)])
        below_range = hum_hz < 0.9 * self.fmin_hz
        if (sounds or below_range) and rng.random() < 0.3:  # far beneath the music, and not worth reporting
            audio += self._hum(hum_hz) * gain(-max(snr_db - rng.uniform(-5, 20), hum_below_db))
            f0_hz[: np.argmax((f0_hz > 0).any(axis=1)), -1] = 0 if below_range else UNSURE
        if rng.random() < (0.08 if kind == "tone" else 0.04):
            audio = np.clip(audio, *np.array([-1, rng.uniform(0.6, 1)]) * log_uniform(rng, 0.2, 2))
        if rng.random() < 0.12:  # digital silence before or after
            cut = int(rng.uniform(100, 1500))
            silent = slice(0, cut) if rng.random() < 0.6 else slice(LENGTH_MS - cut, LENGTH_MS)
            audio.reshape(LENGTH_MS, -1)[silent] = 0
            f0_hz[silent.start + delay_ms : silent.stop + delay_ms] = 0
        return Scene(audio * 0.05, f0_hz, self._plain)

    def _pitch_between(self, low_hz: float, high_hz: float) -> float:
        """Within the range where the two overlap."""
        low, high = max(low_hz, 1.1 * self.fmin_hz), min(high_hz, self.fmax_hz / 1.1)
        return log_uniform(self.rng, *((low, high) if low < high else (self.fmin_hz, self.fmax_hz)))

    def _talker(self) -> list[Sound]:
        sound = talker(self.rng, LENGTH_MS, self.rate_hz, self._pitch_between(82, 290))
        if np.median(sound.f0_hz[sound.f0_hz > 0]) < 300:
            self.crowd[:] = [*self.crowd[-60:], unit(sound.audio)]
        return [sound]

    def _talkers(self) -> list[Sound]:
        return self._talker() + self._talker()

    def _singer(self) -> list[Sound]:
        top_hz = 480 if self.rng.random() < 0.75 else 1100
        return [singer(self.rng, LENGTH_MS, self.rate_hz, self._pitch_between(95, top_hz))]

    def _instrument(self) -> list[Sound]:
        return [self._line(self.rng.choice(["blown", "blown", "plucked"]))]

    def _tone(self) -> list[Sound]:
        return [self._line("electronic")]

    def _line(self, kind: str) -> Sound:
        low_hz, high_hz, dice = self.fmin_hz, self.fmax_hz, self.rng.random()
        if dice < 0.2:  # above the range, its subharmonics are no answer; below it, nor are its harmonics
            low_hz, high_hz = 0.9 * high_hz, min(self.rng.uniform(1.6, 4) * high_hz, 0.4 * self.rate_hz)
        elif dice < 0.25:
            low_hz, high_hz = max(0.4 * low_hz, 18), 1.3 * low_hz
        return Instrument(self.rng, kind).play(melody(self.rng, LENGTH_MS, low_hz, high_hz), LENGTH_MS, self.rate_hz)

    def _chords(self) -> list[Sound]:
        rng = self.rng
        parts = rng.choice([2, 3, 4, 5], p=[0.38, 0.25, 0.33, 0.04])
        band = rng.choice(["blown", "plucked", "electronic", "sung", "mixed"], p=[0.44, 0.09, 0.33, 0.08, 0.06])
        self._plain = band == "electronic"
        if band == "mixed":
            lines = [self._singer, self._instrument, self._tone]
            return [lines[rng.integers(3)]()[0] for _ in range(min(parts, 3))]
        # Steady tones an exact octave apart are one tone, so only players may double a note.
        low_hz = max(self.fmin_hz * 1.1, min(75, self.fmax_hz / 3))
        harmonies = harmony(rng, LENGTH_MS, parts, (low_hz, self.fmax_hz), doubling=band != "electronic")
        if band == "sung":
            return [self._sung(notes) for notes in harmonies if notes]
        same = Instrument(rng, band) if rng.random() < (0.2 if band == "blown" else 0.7) else None
        return [(same or Instrument(rng, band)).play(notes, LENGTH_MS, self.rate_hz) for notes in harmonies]

    def _voicings(self) -> list[Sound]:
        """Block chords on one instrument. Close sevenths and inversions look most like the harmonics of a low note."""
        band = self.rng.choice(["electronic", "electronic", "plucked", "blown"])
        instrument, self._plain = Instrument(self.rng, band), band == "electronic"
        instrument.glides = False
        lines = block_chords(self.rng, LENGTH_MS, max(self.fmin_hz * 1.05, min(90, self.fmax_hz / 3)), self.fmax_hz)
        return [instrument.play(notes, LENGTH_MS, self.rate_hz) for notes in lines if notes]

    def _buzz(self) -> list[Sound]:
        """A distorted tone: however uneven its harmonics are, it is one pitch."""
        buzz = Instrument(self.rng, "electronic")
        buzz.scatter_db = self.rng.uniform(2, 9)
        return [buzz.play(melody(self.rng, LENGTH_MS, self.fmin_hz, self.fmax_hz), LENGTH_MS, self.rate_hz)]

    def _sung(self, notes: list[Note]) -> Sound:
        index = np.maximum(np.searchsorted([note.start_ms for note in notes], np.arange(LENGTH_MS)) - 1, 0)
        semitones = 12 * np.log2([note.hz / notes[0].hz for note in notes])
        return singer(self.rng, LENGTH_MS, self.rate_hz, notes[0].hz, semitones[index])

    def _nothing(self) -> list[Sound]:
        return []

    def _in_room(self, audio: Signal, wettest_db: float) -> Signal:
        rng = self.rng
        decay_s = log_uniform(rng, 0.08, 0.9)
        time_s = np.arange(int(0.8 * decay_s * self.rate_hz)) / self.rate_hz
        tail = rng.standard_normal(len(time_s)) * gain(-60 * time_s / decay_s) * (time_s > 0.002)
        response = tail / np.linalg.norm(tail) * gain(-rng.uniform(wettest_db, 30))
        response[0] = 1
        audio = convolve(audio, response)
        if rng.random() < 0.35:  # a small microphone, or a telephone
            edge_hz = np.full(LENGTH_MS, log_uniform(rng, 50, 350))
            for _ in range(rng.integers(1, 4)):
                audio -= low_pass(audio, edge_hz, self.rate_hz)
        return audio

    def _noise(self, babble: bool) -> Signal:
        rng = self.rng
        noise = self._coloured()
        dice = rng.random()
        if dice < 0.19 and babble and len(self.crowd) > 20:
            talkers = rng.choice(len(self.crowd), rng.integers(4, 20), replace=False)
            chatter = sum(np.roll(self.crowd[index], rng.integers(self.size)) for index in talkers)
            noise = 0.2 * noise + unit(self._in_room(chatter, 0))
        elif dice < 0.32:  # gusts and traffic
            noise *= to_rate(gain(rng.uniform(2, 8) * wander(rng, LENGTH_MS, log_uniform(rng, 40, 900))), self.rate_hz)
        elif dice < 0.5:
            noise = noise * gain(-rng.uniform(0, 25)) + self._knocks()
        elif dice < 0.58:  # wind in a gap: a resonance too broad to be a pitch
            hz = log_uniform(rng, 60, 1200) * 2 ** (0.3 * wander(rng, LENGTH_MS, 600))
            howl = resonate(rng.standard_normal(self.size), hz, np.maximum(hz / rng.uniform(1.5, 6), 50), self.rate_hz)
            noise = noise * rng.random() + unit(howl)
        if rng.random() < 0.35:
            noise = unit(noise) + self._machine() * gain(-rng.uniform(4, 18))
        return unit(noise)

    def _coloured(self) -> Signal:
        rng = self.rng
        hz = np.fft.rfftfreq(self.size, 1 / self.rate_hz)
        slope = rng.choice([0, 0, 1, 2, rng.uniform(-0.5, 3.5)])
        db = -10 * slope * np.log10(np.maximum(hz, log_uniform(rng, 15, 300)))
        db += bumps_db(rng, hz, rng.uniform(0, 6) * (rng.random() < 0.5)) - 40 * (hz < rng.uniform(10, 45))
        return unit(np.fft.irfft((rng.standard_normal(len(hz)) + 1j * rng.standard_normal(len(hz))) * gain(db)))

    def _knocks(self) -> Signal:
        """Keys, drops, steps and doors."""
        rng = self.rng
        hits = np.zeros(LENGTH_MS)
        count = int(log_uniform(rng, 3, 100))
        hits[rng.integers(0, LENGTH_MS, count)] = gain(rng.normal(0, 7, count))
        envelope = np.convolve(hits, np.exp(-np.arange(200) / log_uniform(rng, 1.5, 40)))[:LENGTH_MS]
        knocks = self._coloured() * to_rate(smooth(envelope, 1), self.rate_hz)
        for _ in range(rng.integers(0, 3)):
            hz, width_hz = log_uniform(rng, 70, 1800), log_uniform(rng, 25, 200)
            knocks = unit(knocks) + unit(resonate(knocks, *np.outer([hz, width_hz], np.ones(LENGTH_MS)), self.rate_hz))
        return unit(knocks)

    def _machine(self) -> Signal:
        """The tones of a fan or an engine: steady or unsteady, harmonic or not."""
        rng = self.rng
        if rng.random() < 0.5:
            return self._hum(log_uniform(rng, 25, 250))
        tones = np.zeros(self.size)
        for _ in range(rng.integers(1, 5)):
            hz_and_width = np.outer([log_uniform(rng, 50, 1200), log_uniform(rng, 1, 40)], np.ones(LENGTH_MS))
            tones += unit(resonate(rng.standard_normal(self.size), *hz_and_width, self.rate_hz)) * gain(
                rng.normal(0, 4)
            )
        return unit(tones)

    def _hum(self, hz: float) -> Signal:
        buzz = Instrument(self.rng, "electronic")
        buzz.scatter_db, buzz.vibrato_semitones, buzz.glides = self.rng.uniform(0, 10), 0, False
        return unit(buzz.play([Note(0, LENGTH_MS, hz)], LENGTH_MS, self.rate_hz).audio)
