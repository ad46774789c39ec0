"""What is heard besides the voices. All of it has unit power."""

import numpy as np
from numpy.random import Generator

from .dsp import Signal, bumps_db, equalized, gain, log_uniform, resonate, smooth, to_rate, unit, wander
from .instruments import Instrument
from .recordings import recorded_knocks
from .rooms import in_room
from .sound import LENGTH_MS, Note
from .voices import whisperer


class Noises:
    def __init__(self, rng: Generator, rate_hz: int, crowd: list[Signal]) -> None:
        """`crowd` holds talkers to make babble from."""
        self.rng, self.rate_hz, self.crowd = rng, rate_hz, crowd
        self.size = LENGTH_MS * rate_hz // 1000
        self.hz = np.fft.rfftfreq(self.size, 1 / rate_hz)

    def any(self, babble: bool) -> Signal:
        rng = self.rng
        noise = self.coloured()
        dice = rng.random()
        if dice < 0.23 and babble and len(self.crowd) > 20:
            talkers = rng.choice(len(self.crowd), rng.integers(3, 20), replace=False)
            chatter = sum(np.roll(self.crowd[index], rng.integers(self.size)) for index in talkers)
            noise = 0.2 * noise + unit(in_room(rng, chatter, self.rate_hz, rng.uniform(0, 20)))
        elif dice < 0.36:  # gusts and traffic
            noise *= to_rate(gain(rng.uniform(2, 8) * wander(rng, LENGTH_MS, log_uniform(rng, 40, 900))), self.rate_hz)
        elif dice < 0.52:
            noise = noise * gain(-rng.uniform(0, 25)) + self.events()
        elif dice < 0.59:  # wind in a gap: a resonance too broad to be a pitch
            hz = log_uniform(rng, 60, 1200) * 2 ** (0.3 * wander(rng, LENGTH_MS, 600))
            howl = resonate(rng.standard_normal(self.size), hz, np.maximum(hz / rng.uniform(1.5, 6), 50), self.rate_hz)
            noise = noise * rng.random() + unit(howl)
        if rng.random() < 0.35:
            noise = unit(noise) + self._machine() * gain(-rng.uniform(2, 18))
        return unit(noise)

    def coloured(self) -> Signal:
        rng, hz = self.rng, self.hz
        slope = rng.choice([0, 0, 1, 2, rng.uniform(-0.5, 3.5)])
        db = -10 * slope * np.log10(np.maximum(hz, log_uniform(rng, 15, 300)))
        db += bumps_db(rng, hz, rng.uniform(0, 6) * (rng.random() < 0.5)) - 40 * (hz < rng.uniform(10, 45))
        dice, steepness_db = rng.random(), rng.uniform(12, 50)
        if dice < 0.1:  # hiss
            db -= np.clip(steepness_db * np.log2(log_uniform(rng, 200, 2200) / (hz + 1)), 0, 70)
        elif dice < 0.2:  # rumble through a wall
            db -= np.clip(2 * steepness_db * np.log2((hz + 1) / log_uniform(rng, 150, 1500)), 0, 70)
        return unit(np.fft.irfft((rng.standard_normal(len(hz)) + 1j * rng.standard_normal(len(hz))) * gain(db)))

    def below_cliff(self) -> Signal:
        edge_hz = log_uniform(self.rng, 1000, 0.4 * self.rate_hz)
        noise = self.coloured() if self.rng.random() < 0.5 else self.rng.standard_normal(self.size)
        return unit(equalized(noise, -self.rng.uniform(40, 120) * (self.hz > edge_hz)))

    def events(self) -> Signal:
        """Sounds that come and go, and have no pitch."""
        rng, dice = self.rng, self.rng.random()
        if dice < 0.2:
            sound = whisperer(rng, self.rate_hz)
        else:
            sound = recorded_knocks(rng, self.rate_hz) if dice < 0.5 else self._knocks()
        return unit(in_room(rng, sound, self.rate_hz, rng.uniform(-5, 20)) if rng.random() < 0.5 else sound)

    def passers_by(self) -> Signal:
        """Pitched sounds from afar: a horn, a squeal, a call, a radio. They have unit power while they last."""
        rng, sound = self.rng, np.zeros(self.size)
        for _ in range(rng.integers(1, 4)):
            length_ms, hz, dice = int(log_uniform(rng, 100, 2500)), log_uniform(rng, 90, 1100), rng.random()
            if dice < 0.35:
                hz *= 2 ** (rng.uniform(0, 0.1) * wander(rng, LENGTH_MS, log_uniform(rng, 100, 1000)))
                width_hz = np.full(LENGTH_MS, log_uniform(rng, 1, 25))
                tone = resonate(rng.standard_normal(self.size), hz, width_hz, self.rate_hz)
            elif dice < 0.55 and self.crowd:
                tone = np.roll(self.crowd[rng.integers(len(self.crowd))], rng.integers(self.size))
            else:
                horn = Instrument(rng, rng.choice(["blown", "electronic"]))
                tone = horn.play([Note(0, LENGTH_MS, hz)], self.rate_hz).audio
            since_ms = np.arange(LENGTH_MS) - rng.uniform(0, LENGTH_MS)
            envelope = smooth(1.0 * (since_ms > 0) * (since_ms < length_ms), log_uniform(rng, 10, 400))
            sound += unit(tone) * to_rate(envelope, self.rate_hz) * gain(rng.uniform(-6, 0))
        return in_room(rng, sound, self.rate_hz, rng.uniform(-3, 12))

    def thumps(self, starts_ms: list[int]) -> Signal:
        """An instrument's body, knocked at these times."""
        rng, hits = self.rng, np.zeros(LENGTH_MS)
        hits[[ms for ms in starts_ms if ms < LENGTH_MS]] = 1
        envelope = np.convolve(hits, np.exp(-np.arange(1500) / log_uniform(rng, 15, 300)))[:LENGTH_MS]
        knock = rng.standard_normal(self.size) * to_rate(envelope, self.rate_hz)
        return unit(sum(self._ringing(knock, log_uniform(rng, 25, 900), log_uniform(rng, 8, 150)) for _ in range(6)))

    def mains(self, hz: float) -> Signal:
        """From a cable it is nearly a sine, with odd harmonics. From a lamp or a motor it buzzes."""
        rng = self.rng
        if rng.random() < 0.55:
            return self.buzz(hz)
        n = np.arange(1, 12)[:, None]
        db = -(rng.uniform(10, 35) + rng.uniform(0, 2) * n + rng.normal(0, 5, n.shape) + 20 * (n % 2 == 0)) * (n > 1)
        cycles = n * hz * np.arange(self.size) / self.rate_hz + rng.random(n.shape)
        return unit(np.sum(gain(db) * np.sin((2 * np.pi * (cycles % 1)).astype(np.float32)), axis=0))

    def buzz(self, hz: float) -> Signal:
        buzz = Instrument(self.rng, "electronic")
        buzz.scatter_db, buzz.vibrato_semitones, buzz.glides = self.rng.uniform(0, 10), 0, False
        return unit(buzz.play([Note(0, LENGTH_MS, hz)], self.rate_hz).audio)

    def with_other_treble(self, audio: Signal) -> Signal:
        """Above the band, where the tracker hears only the level, recordings differ most."""
        db = -60 if self.rng.random() < 0.12 else self.rng.uniform(-6, 14)
        return equalized(audio, db * np.clip((self.hz / self.rate_hz - self.rng.uniform(0.21, 0.34)) / 0.04, 0, 1))

    def _knocks(self) -> Signal:
        """Keys, drops, steps and doors."""
        rng = self.rng
        hits = np.zeros(LENGTH_MS)
        count = int(log_uniform(rng, 3, 100))
        hits[rng.integers(0, LENGTH_MS, count)] = gain(rng.normal(0, 7, count))
        envelope = np.convolve(hits, np.exp(-np.arange(200) / log_uniform(rng, 1.5, 40)))[:LENGTH_MS]
        knocks = self.coloured() * to_rate(smooth(envelope, 1), self.rate_hz)
        for _ in range(rng.integers(0, 4)):
            knocks = unit(knocks) + self._ringing(knocks, log_uniform(rng, 70, 2000), log_uniform(rng, 20, 200))
        return unit(knocks)

    def _machine(self) -> Signal:
        """The tones of a fan or an engine: steady or unsteady, harmonic or not."""
        rng = self.rng
        if rng.random() < 0.5:
            return self.buzz(log_uniform(rng, 25, 250))
        tones = np.zeros(self.size)
        for _ in range(rng.integers(1, 5)):
            tone = self._ringing(rng.standard_normal(self.size), log_uniform(rng, 50, 1200), log_uniform(rng, 1, 40))
            tones += tone * gain(rng.normal(0, 4))
        return unit(tones)

    def _ringing(self, audio: Signal, hz: float, width_hz: float) -> Signal:
        return unit(resonate(audio, *np.outer([hz, width_hz], np.ones(LENGTH_MS)), self.rate_hz))
