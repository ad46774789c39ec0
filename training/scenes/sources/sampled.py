"""Real instruments from sound fonts, played a sampled note at a time."""

import numpy as np

from ..dsp import bumps_db, equalized, gain, log_uniform, resampled, to_rate
from ..scene import Note, Scene, Sound
from .player import Played, Player

STRETCH = 1.18  # the ratio by which an instrument's range reaches beyond its lowest and highest sample


class Sampled(Player):
    """An instrument that plays one program of one sound font."""

    shortest_ms = 20

    def __init__(self, scene: Scene, family: str) -> None:
        rng, programs = scene.rng, scene.library.instruments[family]
        self.scene, self.samples = scene, programs[rng.integers(len(programs))]
        self.pitches_hz = np.array(list(self.samples))
        self.lowest_hz, self.highest_hz = self.pitches_hz[0] / STRETCH, self.pitches_hz[-1] * STRETCH
        self.sustains = family in ("held", "pad")
        self.release_ms = log_uniform(rng, 8, 45) if self.sustains else log_uniform(rng, 10, 70)

    def play_lines(self, lines: list[list[Note]]) -> Sound:
        """Play the lines through a random equaliser, since a few instruments have to stand for all of their kind."""
        sound, rng, hz = super().play_lines(lines), self.scene.rng, self.scene.bins_hz
        db = bumps_db(rng, hz, rng.uniform(0, 5)) + rng.uniform(-4, 3) * np.log2(np.maximum(hz, 50) / 400)
        return sound.with_audio(equalized(sound.audio, gain(db)))

    def _render(self, note: Note) -> Played:
        scene, semitones = self.scene, 12 * np.abs(np.log2(self.pitches_hz / note.hz))
        sample_hz = self.pitches_hz[np.argmin(semitones + scene.rng.uniform(0, 3, len(semitones)))]
        sample, speed = self.samples[sample_hz], note.hz / sample_hz
        stored_ms = int(sample.step_ms * (len(sample.f0_hz) - 2) / speed)
        ms = np.arange(min(note.length_ms + int(6 * self.release_ms), scene.length_ms - note.start_ms, stored_ms))
        held_ms = min(note.length_ms, stored_ms - 4 * self.release_ms)
        envelope = to_rate(gain(note.level_db) * np.exp(np.minimum(held_ms - ms, 0) / self.release_ms), scene.rate_hz)
        stretch = sample.audio[: int((len(ms) + 2) * speed * sample.rate_hz / 1000)]
        audio = resampled(stretch, sample.rate_hz * speed, scene.rate_hz)[: len(envelope)]
        envelope[: len(audio)] *= audio
        held = ms[ms < held_ms + 0.7 * self.release_ms]
        label = speed * sample.f0_hz[np.round(held * speed / sample.step_ms).astype(int)]
        return Played(envelope[: len(audio)], label, int(sample.step_ms * np.argmax(sample.f0_hz != 0) / speed))
