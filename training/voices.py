"""Synthetic talkers and singers: glottal pulses through moving formants."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.random import Generator

from .dsp import Signal, gain, log_uniform, low_pass, resonate, smooth, to_rate, wander

UNSURE = -1.0  # in a label: neither pitched nor unpitched, and not learned from


@dataclass
class Sound:
    audio: Signal
    f0_hz: Signal  # one a millisecond; 0 where there is no pitch


class Score:
    """What the mouth does, a millisecond at a time."""

    def __init__(self, length_ms: int) -> None:
        self.length_ms = length_ms
        self.semitones, self.voicing, self.hiss, self.roughness, self.label = np.zeros((5, length_ms))
        self.level_db = np.zeros(length_ms)
        self.f1_hz, self.f2_hz = np.full(length_ms, 500.0), np.full(length_ms, 1500.0)
        self.brightness_hz = np.full(length_ms, 1500.0)


def talker(rng: Generator, length_ms: int, rate_hz: int, centre_hz: float) -> Sound:
    score = Score(length_ms)
    _plan_phrases(rng, score, run_ms=(45, 520), phone_ms=(35, 170), edge_semitones=rng.uniform(0.5, 2))
    score.semitones += rng.uniform(0.8, 3.2) * wander(rng, length_ms, rng.uniform(100, 280))
    score.semitones += rng.uniform(0, 2.5) * wander(rng, length_ms, 900)
    score.semitones += rng.uniform(0.05, 0.35) * wander(rng, length_ms, rng.uniform(25, 60))
    return _render(rng, score, rate_hz, centre_hz, jitter=log_uniform(rng, 0.002, 0.016))


def singer(rng: Generator, length_ms: int, rate_hz: int, centre_hz: float, melody: Signal | None = None) -> Sound:
    """`melody` is in semitones from the centre; without one the singer makes one up."""
    score = Score(length_ms)
    runs_ms = (150, 2200) if melody is None else (900, 4000)
    _plan_phrases(rng, score, runs_ms, phone_ms=(60, 600), edge_semitones=rng.uniform(0.2, 1.8))
    if melody is None:
        ends = np.cumsum(rng.uniform(0.4, 1.6, 80) * log_uniform(rng, 170, 800))
        melody = np.round(rng.normal(0, rng.uniform(1.5, 4), 81))[np.searchsorted(ends, np.arange(length_ms))]
    glide_ms = rng.uniform(40, 200)
    notes = smooth(melody, glide_ms)
    score.semitones += notes + rng.uniform(0, 0.8) * (notes - smooth(notes, 2 * glide_ms))  # overshoot
    depth = np.clip(wander(rng, length_ms, 500) + rng.uniform(-0.5, 1.5), 0, 1) * log_uniform(rng, 0.1, 1.2)
    score.semitones += depth * np.sin(2 * np.pi * rng.uniform(4.5, 7) * np.arange(length_ms) / 1000)
    score.semitones += rng.uniform(0.03, 0.25) * wander(rng, length_ms, rng.uniform(50, 200))
    return _render(rng, score, rate_hz, centre_hz, jitter=log_uniform(rng, 0.001, 0.008))


def _plan_phrases(
    rng: Generator, score: Score, run_ms: tuple[int, int], phone_ms: tuple[int, int], edge_semitones: float
) -> None:
    """Voiced runs, with consonants and pauses between them."""
    now = int(rng.uniform(0, 600))
    while now < score.length_ms - 40:
        end = min(now + int(log_uniform(rng, *run_ms) * rng.uniform(1, 1.4)), score.length_ms)
        _plan_phones(rng, score, now, end, phone_ms)
        _plan_edges(rng, score, now, end, edge_semitones)
        gap = int(rng.uniform(30, 190) if rng.random() < 0.72 else rng.uniform(200, 900))
        for _ in range(rng.integers(0, 3)):  # fricatives, bursts and breaths
            length = int(log_uniform(rng, 8, min(gap, 300)))
            start = end + rng.choice([0, gap - length, rng.integers(0, gap - length + 1)])
            score.hiss[start : start + length] = gain(rng.uniform(-40, -10))
        score.f1_hz[end : end + gap], score.f2_hz[end : end + gap] = score.f1_hz[end - 1], score.f2_hz[end - 1]
        score.level_db[end : end + gap] = score.level_db[end - 1]
        score.brightness_hz[end : end + gap] = score.brightness_hz[end - 1]
        now = end + gap


def _plan_phones(rng: Generator, score: Score, now: int, end: int, phone_ms: tuple[int, int]) -> None:
    stress_db = rng.normal(0, 3.5)
    while now < end:
        kind = rng.choice(["vowel", "nasal", "obstruent"], p=[0.64, 0.22, 0.14])
        length = int(log_uniform(rng, *phone_ms) if kind == "vowel" else rng.uniform(30, 100))
        phone = slice(now, min(now + length, end))
        score.f2_hz[phone] = rng.uniform(850, 2400)
        if kind == "vowel":
            score.level_db[phone], score.f1_hz[phone] = stress_db + rng.normal(0, 2.5), rng.uniform(280, 850)
            score.brightness_hz[phone] = log_uniform(rng, 300, 3000)
        elif kind == "nasal":
            score.level_db[phone], score.f1_hz[phone] = stress_db - rng.uniform(2, 12), rng.uniform(220, 380)
            score.brightness_hz[phone] = log_uniform(rng, 200, 1000)
        else:
            score.level_db[phone], score.f1_hz[phone] = stress_db - rng.uniform(9, 24), rng.uniform(160, 300)
            score.brightness_hz[phone], score.roughness[phone] = log_uniform(rng, 80, 400), rng.uniform(0, 2)
            score.hiss[phone] = gain(rng.uniform(-50, -20))
            score.semitones[phone] -= rng.uniform(0, 2) * np.hanning(phone.stop - phone.start)
        now += length


def _plan_edges(rng: Generator, score: Score, start: int, end: int, semitones: float) -> None:
    """Voicing starts and stops roughly, off pitch, and darker than it goes on."""
    run, since = slice(start, end), np.arange(end - start)
    until = since[::-1]
    attack, release = since / log_uniform(rng, 4, 50), until / log_uniform(rng, 12, 90)
    envelope = np.minimum(attack + 0.1, 1) * np.minimum(release, 1) ** 1.5
    score.voicing[run], score.label[run] = envelope, (envelope > 0.12) | (since < until)
    score.label[max(start - 3, 0) : start] = 1  # the folds move before the first pulse is heard
    score.brightness_hz[run] *= np.maximum(envelope, 0.05) ** rng.uniform(0, 1.2)
    score.semitones[run] += rng.normal(0, semitones) * np.exp(-since / rng.uniform(10, 45))
    score.semitones[run] += rng.normal(-0.3, 1) * semitones * np.exp(-until / rng.uniform(15, 50))
    score.roughness[run] += rng.uniform(0, 3) * np.exp(-since / 15) + rng.uniform(0, 4) * np.exp(-until / 25)
    if rng.random() < 0.1:  # creak
        length = min(int(rng.uniform(25, 110)), (end - start) // 2)
        creak = slice(end - length, end) if rng.random() < 0.7 else slice(start, start + length)
        score.roughness[creak], score.label[creak] = 100, UNSURE if rng.random() < 0.5 else 0
        score.semitones[creak] -= rng.uniform(2, 10)


def _render(rng: Generator, score: Score, rate_hz: int, centre_hz: float, jitter: float) -> Sound:
    if rate_hz < 10_000:  # a formant near the Nyquist frequency would come out far too strong
        sound = _render(rng, score, 2 * rate_hz, centre_hz, jitter)
        return Sound(np.fft.irfft(np.fft.rfft(sound.audio), len(sound.audio) // 2) / 2, sound.f0_hz)
    length_ms, size = score.length_ms, score.length_ms * rate_hz // 1000
    f0_hz = np.clip(centre_hz * 2 ** (score.semitones / 12), 15, 0.3 * rate_hz)
    irregularity = np.minimum(jitter * (1 + score.roughness), 0.2)
    amplitude = score.voicing * gain(smooth(score.level_db, rng.uniform(15, 60)) + 1.5 * wander(rng, length_ms, 70))
    alternation = rng.uniform(0, 0.2) * np.clip(wander(rng, length_ms, 150), 0, 1) * (rng.random() < 0.2)
    pulses, actual_hz = _pulses(f0_hz, irregularity, alternation, rng.standard_normal((2, size // 2)), rate_hz)

    glottal_hz, tract = np.minimum(f0_hz * rng.uniform(0.7, 2.2), 900), rng.uniform(0.9, 1.15)
    glottal_width, move_ms = rng.uniform(0.8, 2), rng.uniform(25, 80)
    brightness_hz = np.exp(smooth(np.log(score.brightness_hz), 25)) * log_uniform(rng, 0.6, 2.5)
    formants = [
        (tract * smooth(score.f1_hz, move_ms), log_uniform(rng, 50, 190)),
        (tract * smooth(score.f2_hz, move_ms), log_uniform(rng, 70, 250)),
        *[(np.full(length_ms, tract * hz), 350.0) for hz in (2700, 3700)],
    ]

    def mouth(source: Signal) -> Signal:
        for hz, bandwidth_hz in formants:
            source = resonate(source, hz, np.full(length_ms, bandwidth_hz), rate_hz)
        return source

    def larynx(source: Signal) -> Signal:
        flow = resonate(source, glottal_hz, glottal_width * glottal_hz, rate_hz)
        return low_pass(np.diff(flow, prepend=0), brightness_hz, rate_hz)

    # Formants change the level too; a steady rehearsal shows by how much.
    def level(rehearsal: Signal) -> Signal:
        return np.sqrt(smooth((rehearsal**2).reshape(length_ms, -1).mean(axis=1), max(50, 3000 / centre_hz))) + 1e-9

    steady = level(mouth(larynx(pulses)))
    audio = mouth(larynx(pulses * to_rate(amplitude / steady, rate_hz)))
    breath, hiss = (
        mouth(low_pass(rng.standard_normal(size), np.full(length_ms, 1500.0), rate_hz)),
        rng.standard_normal(size),
    )
    breath /= to_rate(level(breath), rate_hz)
    audio += breath * to_rate(np.sqrt(amplitude) * gain(rng.uniform(-48, -16)), rate_hz)
    mix = rng.random()
    audio += (mix * breath + (1 - mix) * hiss) * to_rate(smooth(score.hiss, rng.uniform(4, 25)), rate_hz)
    return Sound(audio, np.where(score.label > 0, smooth(actual_hz, 22), score.label))


@njit(cache=True, fastmath=True)
def _pulses(
    f0_hz: Signal, irregularity: Signal, alternation: Signal, dice: Signal, rate_hz: int
) -> tuple[Signal, Signal]:
    """Band-limited impulses with jitter and shimmer, and the frequency that they really have."""
    per_ms = rate_hz // 1000
    out, actual_hz = np.zeros(len(f0_hz) * per_ms), f0_hz.copy()
    at, cycle = 8.0, 0
    while at < len(out) - 9:
        ms = int(at / per_ms)
        height = max(0.1, 1 + 4 * irregularity[ms] * dice[0, cycle]) * (1 - alternation[ms] * (cycle % 2))
        for n in range(int(at) - 7, int(at) + 9):
            out[n] += height * np.sinc(0.9 * (n - at)) * (1 - ((n - at) / 8) ** 2) ** 3
        middle = min(ms + int(500 / f0_hz[ms]), len(f0_hz) - 1)
        period = rate_hz / f0_hz[middle] * np.exp(irregularity[ms] * dice[1, cycle])
        actual_hz[ms : int((at + period) / per_ms) + 1] = rate_hz / period
        at, cycle = at + max(period, 2.5), cycle + 1
    return out, actual_hz
