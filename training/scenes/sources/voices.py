"""Synthetic talkers and singers: glottal pulses through moving formants."""

import numpy as np
from numba import njit
from numpy.random import Generator

from ..dsp import Signal, gain, log_uniform, low_pass, resonate, smooth, to_rate, unit, wander
from ..scene import UNSURE, Scene, Sound, line


class Articulation:
    """The controls of a synthetic voice, with a value for each millisecond."""

    def __init__(self, length_ms: int) -> None:
        self.semitones, self.voicing, self.hiss, self.roughness, self.label = np.zeros((5, length_ms))
        self.level_db = np.zeros(length_ms)
        self.f1_hz, self.f2_hz = np.full(length_ms, 500.0), np.full(length_ms, 1500.0)
        self.brightness_hz = np.full(length_ms, 1500.0)
        self.syllables_ms: list[int] = []  # where a vowel follows something else


def talker(scene: Scene, centre_hz: float, soft: bool = False) -> Sound:
    rng, length_ms = scene.rng, scene.length_ms
    plan = Articulation(length_ms)
    _plan_phrases(rng, plan, run_ms=(45, 520), phone_ms=(35, 170), edge_semitones=rng.uniform(0.5, 2))
    plan.semitones += rng.uniform(0.8, 3.2) * wander(rng, length_ms, rng.uniform(100, 280))
    plan.semitones += rng.uniform(0, 2.5) * wander(rng, length_ms, 900)
    plan.semitones += rng.uniform(0.05, 0.35) * wander(rng, length_ms, rng.uniform(25, 60))
    return _render(scene, plan, centre_hz, jitter=log_uniform(rng, 0.002, 0.016), soft=soft)


def singer(scene: Scene, centre_hz: float, melody: Signal | None = None, soft: bool = False) -> Sound:
    """Draw a singer. `melody` is in semitones from the centre; without one she makes one up."""
    rng, length_ms = scene.rng, scene.length_ms
    plan = Articulation(length_ms)
    runs_ms = (150, 2600) if melody is None else (900, 4000)
    _plan_phrases(rng, plan, runs_ms, phone_ms=(60, 600), edge_semitones=rng.uniform(0.2, 1.8))
    glide_ms = rng.uniform(40, 200)
    if melody is None and rng.random() < 0.1:  # runs and trills
        melody, glide_ms = _coloratura(rng, length_ms), log_uniform(rng, 5, 70)
    elif melody is None:
        melody = _tune(rng, plan.syllables_ms, length_ms)
    notes = smooth(melody, glide_ms)
    plan.semitones += notes + rng.uniform(0, 0.8) * (notes - smooth(notes, 2 * glide_ms))  # overshoot
    depth = np.clip(wander(rng, length_ms, 500) + rng.uniform(-0.5, 1.5), 0, 1) * log_uniform(rng, 0.08, 2.1)
    plan.semitones += depth * np.sin(2 * np.pi * rng.uniform(4.5, 7) * np.arange(length_ms) / 1000)
    plan.semitones += rng.uniform(0.03, 0.25) * wander(rng, length_ms, rng.uniform(50, 200))
    scooping = rng.uniform(-0.3, 0.6)
    for start in plan.syllables_ms:
        if rng.random() < scooping:
            since = (np.arange(length_ms) - start) / log_uniform(rng, 30, 150)
            plan.semitones -= rng.uniform(0.5, 3) * np.exp(-(np.abs(since) ** 1.5))

    sound = _render(scene, plan, centre_hz, jitter=log_uniform(rng, 0.001, 0.008), soft=soft)
    slurs = [ms for ms in np.flatnonzero(np.abs(np.diff(melody)) > 0.6) if plan.label[ms] > 0]
    slurs = [ms for ms in slurs if all(abs(ms - start) > 90 for start in plan.syllables_ms)]
    sound.onsets = [(ms, sound.f0_hz[min(ms + 20, length_ms - 1), 0]) for ms in plan.syllables_ms + slurs]
    return sound


def _tune(rng: Generator, syllables_ms: list[int], length_ms: int) -> Signal:
    """Draw a melody in semitones, by millisecond. Most syllables have a note of their own, and some have several."""
    slurs = np.cumsum(rng.uniform(0.4, 1.6, 60) * log_uniform(rng, 200, 1500))
    changes = [ms - rng.uniform(0, 50) for ms in syllables_ms if rng.random() < 0.7]
    changes += [ms for ms in slurs if all(abs(ms - start) > 140 for start in syllables_ms)]
    notes = np.round(rng.normal(0, rng.uniform(1.3, 3.5), len(changes) + 1))
    notes += rng.normal(0, rng.uniform(0, 0.3), len(notes))  # not quite in tune
    return notes[np.searchsorted(np.sort(changes), np.arange(length_ms))]


def _coloratura(rng: Generator, length_ms: int) -> Signal:
    steps = rng.choice([1, 2, 2], 80) * (-1) ** (np.arange(80) // rng.choice([1, 1, 4, 7]))
    changes = np.cumsum(rng.uniform(0.9, 1.1, 79) * rng.uniform(80, 200))
    notes = np.cumsum(np.sign(steps) * rng.choice([1, 2]) if rng.random() < 0.5 else steps)
    return (notes - np.median(notes[:20]))[np.searchsorted(changes, np.arange(length_ms))]


def creaker(scene: Scene) -> Sound:
    """Draw a creaky voice, whose pulses are so slow that the formants ring out between them."""
    rng, length_ms = scene.rng, scene.length_ms
    plan = Articulation(length_ms)
    _plan_phrases(rng, plan, run_ms=(400, 4000), phone_ms=(200, 3000), edge_semitones=0.5)
    plan.semitones += rng.uniform(0, 1.5) * wander(rng, length_ms, 500)
    plan.brightness_hz *= rng.uniform(1, 5)
    return _render(scene, plan, log_uniform(rng, 24, 58), jitter=log_uniform(rng, 0.004, 0.035))


def bare_creak(scene: Scene) -> Sound:
    """Draw creak at its barest: sharp pulses, and one steady vowel that rings long after each."""
    rng, rate_hz, length_ms = scene.rng, scene.rate_hz, scene.length_ms
    f0_hz = log_uniform(rng, 25, 58) * 2 ** (rng.uniform(0, 0.05) * wander(rng, length_ms, 500))
    jitter, deviations = np.full(length_ms, log_uniform(rng, 0.005, 0.03)), rng.standard_normal((2, length_ms))
    deviations[0] *= rng.random()
    pulses, actual_hz = _pulses(f0_hz, jitter, 0 * jitter, deviations, rate_hz)
    audio = np.zeros(len(pulses))
    for hz, share in ((log_uniform(rng, 280, 900), 1), (rng.uniform(950, 2200), rng.uniform(0.1, 0.8))):
        audio += share * unit(resonate(pulses, *np.outer([hz, log_uniform(rng, 35, 130)], np.ones(length_ms)), rate_hz))
    start_ms = int(rng.uniform(0, 600) * (rng.random() < 0.5))
    begun = np.arange(length_ms) >= start_ms
    return line(audio * to_rate(1.0 * begun, rate_hz), smooth(actual_hz, 60) * begun)


def whisperer(scene: Scene) -> Signal:
    rng, length_ms = scene.rng, scene.length_ms
    plan = Articulation(length_ms)
    _plan_phrases(rng, plan, run_ms=(80, 900), phone_ms=(50, 400), edge_semitones=0)
    audio, rate_hz = rng.standard_normal(scene.size), scene.rate_hz
    audio -= low_pass(audio, np.full(length_ms, log_uniform(rng, 200, 2000)), rate_hz)
    for hz in (plan.f1_hz, plan.f2_hz, np.full(length_ms, 2700.0)):
        width_hz = np.full(length_ms, log_uniform(rng, 60, 250))
        audio = resonate(audio, rng.uniform(1, 1.25) * smooth(hz, 50), width_hz, rate_hz)
    return audio * to_rate(smooth(plan.voicing * gain(plan.level_db) + plan.hiss, 20), rate_hz)


def _plan_phrases(
    rng: Generator, plan: Articulation, run_ms: tuple[int, int], phone_ms: tuple[int, int], edge_semitones: float
) -> None:
    """Fill the plan with voiced runs, and consonants and pauses between them."""
    length_ms = len(plan.label)
    now = int(rng.uniform(0, 600 if rng.random() < 0.7 else length_ms / 4))
    while now < length_ms - 40:
        end = min(now + int(log_uniform(rng, *run_ms) * rng.uniform(1, 1.4)), length_ms)
        _plan_phones(rng, plan, now, end, phone_ms)
        _plan_edges(rng, plan, now, end, edge_semitones)
        gap = int(rng.uniform(30, 190) if rng.random() < 0.72 else log_uniform(rng, 200, max(900, length_ms / 4)))
        for _ in range(rng.integers(0, 3)):  # fricatives, bursts and breaths
            length = int(log_uniform(rng, 8, min(gap, 300)))
            start = end + rng.choice([0, gap - length, rng.integers(0, gap - length + 1)])
            plan.hiss[start : start + length] = gain(rng.uniform(-40, -10))
        plan.f1_hz[end : end + gap], plan.f2_hz[end : end + gap] = plan.f1_hz[end - 1], plan.f2_hz[end - 1]
        plan.level_db[end : end + gap] = plan.level_db[end - 1]
        plan.brightness_hz[end : end + gap] = plan.brightness_hz[end - 1]
        now = end + gap


def _plan_phones(rng: Generator, plan: Articulation, now: int, end: int, phone_ms: tuple[int, int]) -> None:
    stress_db, kind = rng.normal(0, 3.5), None
    while now < end:
        kind, before = rng.choice(["vowel", "nasal", "obstruent"], p=[0.64, 0.22, 0.14]), kind
        if kind == "vowel" != before:
            plan.syllables_ms.append(now)
        length = int(log_uniform(rng, *phone_ms) if kind == "vowel" else rng.uniform(30, 100))
        phone = slice(now, min(now + length, end))
        plan.f2_hz[phone] = rng.uniform(850, 2400)
        if kind == "vowel":
            plan.level_db[phone], plan.f1_hz[phone] = stress_db + rng.normal(0, 2.5), rng.uniform(280, 850)
            plan.brightness_hz[phone] = log_uniform(rng, 300, 3000)
        elif kind == "nasal":
            plan.level_db[phone], plan.f1_hz[phone] = stress_db - rng.uniform(2, 12), rng.uniform(220, 380)
            plan.brightness_hz[phone] = log_uniform(rng, 200, 1000)
        else:
            plan.level_db[phone], plan.f1_hz[phone] = stress_db - rng.uniform(9, 24), rng.uniform(160, 300)
            plan.brightness_hz[phone], plan.roughness[phone] = log_uniform(rng, 80, 400), rng.uniform(0, 2)
            plan.hiss[phone] = gain(rng.uniform(-50, -20))
            plan.semitones[phone] -= rng.uniform(0, 2) * np.hanning(phone.stop - phone.start)
        now += length


def _plan_edges(rng: Generator, plan: Articulation, start: int, end: int, semitones: float) -> None:
    """Shape the two ends of a voiced run, which are rough, off pitch, and darker than its middle."""
    run, since = slice(start, end), np.arange(end - start)
    until = since[::-1]
    attack, release = since / log_uniform(rng, 4, 50), until / log_uniform(rng, 12, 90)
    envelope = np.minimum(attack + 0.1, 1) * np.minimum(release, 1) ** 1.5
    plan.voicing[run], plan.label[run] = envelope, (envelope > 0.12) | (since < until)
    plan.label[max(start - 3, 0) : start] = 1  # the folds move before the first pulse is heard
    plan.brightness_hz[run] *= np.maximum(envelope, 0.05) ** rng.uniform(0, 1.2)
    plan.semitones[run] += rng.normal(0, semitones) * np.exp(-since / rng.uniform(10, 45))
    plan.semitones[run] += rng.normal(-0.3, 1) * semitones * np.exp(-until / rng.uniform(15, 50))
    plan.roughness[run] += rng.uniform(0, 3) * np.exp(-since / 15) + rng.uniform(0, 4) * np.exp(-until / 25)
    if rng.random() < 0.1:  # creak
        length = min(int(rng.uniform(25, 110)), (end - start) // 2)
        creak = slice(end - length, end) if rng.random() < 0.7 else slice(start, start + length)
        plan.roughness[creak], plan.label[creak] = 100, UNSURE if rng.random() < 0.5 else 0
        plan.semitones[creak] -= rng.uniform(2, 10)


def _render(scene: Scene, plan: Articulation, centre_hz: float, jitter: float, soft: bool = False) -> Sound:
    """Synthesise a planned voice. A `soft` one has a fundamental well above its other harmonics."""
    rng, rate_hz, length_ms, size = scene.rng, scene.rate_hz, scene.length_ms, scene.size
    f0_hz = np.clip(centre_hz * 2 ** (plan.semitones / 12), 15, 0.3 * rate_hz)
    irregularity = np.minimum(jitter * (1 + plan.roughness), 0.2)
    amplitude = plan.voicing * gain(smooth(plan.level_db, rng.uniform(15, 60)) + 1.5 * wander(rng, length_ms, 70))
    alternation = rng.uniform(0, 0.2) * np.clip(wander(rng, length_ms, 150), 0, 1) * (rng.random() < 0.2)
    pulses, actual_hz = _pulses(f0_hz, irregularity, alternation, rng.standard_normal((2, size // 2)), rate_hz)

    glottal_hz, tract = (
        np.minimum(f0_hz * rng.uniform(*(0.4, 1.1) if soft else (0.7, 2.2)), 900),
        rng.uniform(0.9, 1.15),
    )
    glottal_width, move_ms = rng.uniform(0.8, 2), rng.uniform(25, 80)
    brightness_hz = np.exp(smooth(np.log(plan.brightness_hz), 25)) * log_uniform(
        rng, *(0.08, 0.8) if soft else (0.6, 2.5)
    )
    formants = [
        (tract * smooth(plan.f1_hz, move_ms), log_uniform(rng, 40, 190)),
        (tract * smooth(plan.f2_hz, move_ms), log_uniform(rng, 70, 250)),
        *[(np.full(length_ms, tract * hz), 350.0) for hz in (2700, 3700)],
    ]

    def mouth(source: Signal) -> Signal:
        for hz, bandwidth_hz in formants:
            source = resonate(source, hz, np.full(length_ms, bandwidth_hz), rate_hz)
        return source

    def larynx(source: Signal) -> Signal:
        flow = resonate(source, glottal_hz, glottal_width * glottal_hz, rate_hz)
        return low_pass(np.diff(flow, prepend=0), brightness_hz, rate_hz)

    # Formants change the level too; a first pass at a constant level shows by how much.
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
    audio += (mix * breath + (1 - mix) * hiss) * to_rate(smooth(plan.hiss, rng.uniform(4, 25)), rate_hz)
    return line(audio, np.where(plan.label > 0, smooth(actual_hz, 22), plan.label))


@njit(cache=True, fastmath=True)
def _pulses(
    f0_hz: Signal, irregularity: Signal, alternation: Signal, deviations: Signal, rate_hz: int
) -> tuple[Signal, Signal]:
    """Return band-limited impulses with jitter and shimmer, and the frequency that they really have."""
    per_ms = rate_hz // 1000
    out, actual_hz = np.zeros(len(f0_hz) * per_ms), f0_hz.copy()
    at, cycle = 8.0, 0
    while at < len(out) - 9:
        ms = int(at / per_ms)
        height = max(0.1, 1 + 4 * irregularity[ms] * deviations[0, cycle]) * (1 - alternation[ms] * (cycle % 2))
        for n in range(int(at) - 7, int(at) + 9):
            out[n] += height * np.sinc(0.9 * (n - at)) * (1 - ((n - at) / 8) ** 2) ** 3
        middle = min(ms + int(500 / f0_hz[ms]), len(f0_hz) - 1)
        period = rate_hz / f0_hz[middle] * np.exp(irregularity[ms] * deviations[1, cycle])
        actual_hz[ms : int((at + period) / per_ms) + 1] = rate_hz / period
        at, cycle = at + max(period, 2.5), cycle + 1
    return out, actual_hz
