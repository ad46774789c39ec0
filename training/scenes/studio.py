"""Whole recordings: who plays, in what room, over what noise, and the right answer."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from .dsp import Signal, equalized, gain, log_uniform, smooth, to_rate, unit
from .instruments import Instrument
from .masking import unmasked
from .music import block_chords, guitar_piece, harmony, lone_notes, melody, phrases, piano_piece
from .noises import Noises
from .recordings import recorded_talker
from .rooms import in_room, through_microphone
from .sound import LENGTH_MS, UNSURE, Note, Sound, together
from .sound_fonts import Sampled
from .voices import creaker, singer, talker, ticker

# How long ago the pitch was that a causal judge is to report. More voices get more time.
DELAY_MS = {"talkers": 14, "chords": 30, "voicings": 30, "saws": 30, "piano": 30, "guitar": 30}
SOLO_DELAY_MS = 9  # and the filters add one
VOICES = ("talker", "murmurer", "reader", "singer", "crooner", "busker", "shaky")
SPOKEN = ("talker", "murmurer", "talkers", "reader", "creaker", "ticker")
PLAIN = ("tone", "buzz", "nothing", "outside", "tuning", "extreme", "ticker", "thin", "saw", "saws", "drone")
PLAIN += ("thick", "whistle", "wobble", "sine", "hiss")

Tune = Callable[[Generator, float, float], list[Note]]


@dataclass
class Scene:
    sound: Sound
    delay_ms: int
    spoken: bool  # so it has no notes
    plain: bool  # test tones or bare noise: whoever tries these expects no mistake at all


class Studio:
    """Makes scenes for one range and rate."""

    def __init__(
        self,
        rng: Generator,
        fmin_hz: float,
        fmax_hz: float,
        rate_hz: int,
        crowd: list[Signal],
        snr_db: tuple[float, float] | None = None,
    ) -> None:
        """`crowd` is a shared store of recent talkers at this rate, for babble. `snr_db` replaces the usual mix."""
        self._snr_db = snr_db
        self.rng, self.fmin_hz, self.fmax_hz, self.rate_hz, self.crowd = rng, fmin_hz, fmax_hz, rate_hz, crowd
        self.noises = Noises(rng, rate_hz, crowd)
        self._plain = False

    def scene(self, kind: str) -> Scene:
        rng, delay_ms = self.rng, DELAY_MS.get(kind, SOLO_DELAY_MS)
        self._plain = kind in PLAIN
        if kind == "nothing":
            sound = self._nothing()
        else:
            sound = together([self._at_some_level(one) for one in getattr(self, "_" + kind)()])
            sound = self._over_noise(replace(sound, audio=unit(self._recorded(sound.audio, kind))), kind)
        audio, f0_hz = sound.audio, sound.f0_hz
        if not self._plain or kind == "nothing":
            audio = self.noises.with_other_treble(audio)
        elif rng.random() < 0.08:  # a whine above the band
            audio += log_uniform(rng, 0.3, 5) * np.sin(rng.uniform(0.55, 0.95) * np.pi * np.arange(len(audio)))
        if rng.random() < (0.08 if kind == "tone" else 0.04):
            audio = np.clip(audio, *np.array([-1, rng.uniform(0.6, 1)]) * log_uniform(rng, 0.2, 2))
        if rng.random() < 0.12:  # digital silence before or after
            cut = int(rng.uniform(100, 1500))
            silent = slice(0, cut) if rng.random() < 0.6 else slice(LENGTH_MS - cut, LENGTH_MS)
            audio.reshape(LENGTH_MS, -1)[silent] = f0_hz[silent] = 0
            sound.onsets += [(cut, hz) for hz in f0_hz[cut] if silent.start == 0]
        return Scene(replace(sound, audio=audio * 0.05), delay_ms, kind in SPOKEN, self._plain)

    def _at_some_level(self, sound: Sound) -> Sound:
        playing = np.repeat((sound.f0_hz > 0).any(axis=1), self.rate_hz // 1000)
        level = sound.audio[playing].std() + 1e-6 if playing.sum() > 100 else 1
        return replace(sound, audio=sound.audio / level * gain(self.rng.uniform(-4.5, 4.5)))

    def _recorded(self, audio: Signal, kind: str) -> Signal:
        rng, dice = self.rng, self.rng.random() * (3 if self._plain else 1)
        distant = 0.25 if kind in ("chords", "talkers", "instrument", "wind", "guitar") else 0.38
        if dice < distant:
            audio = in_room(rng, audio, self.rate_hz, rng.triangular(-9, 3, 9))
        elif dice < 0.75:
            audio = in_room(rng, audio, self.rate_hz, rng.uniform(9, 30))
        if dice < 0.8 and rng.random() < 0.3:
            audio = through_microphone(rng, audio, self.rate_hz, log_uniform(rng, 50, 380))
        return audio

    def _over_noise(self, sound: Sound, kind: str) -> Sound:
        rng, audio, several = self.rng, sound.audio, kind in DELAY_MS
        noisy = rng.random() < (0.2 if several and not self._plain else 0.42)
        snr_db, drop_db = rng.uniform(0 if several else -4, 16) if noisy else rng.uniform(18, 60), 0.0
        if self._plain and not several and rng.random() < 0.1:
            snr_db = rng.uniform(-9, 1)
        if self._snr_db:
            snr_db = rng.uniform(*self._snr_db)
        if snr_db > 25 and rng.random() < (0.3 if self._plain else 0.12):  # fortissimo, then pianissimo
            drop_db = rng.uniform(15, min(snr_db - 8, 48))
            audio *= to_rate(
                gain(-drop_db * smooth(1.0 * (np.arange(LENGTH_MS) > rng.uniform(500, 3000)), 20)), self.rate_hz
            )
        steady = self._plain and rng.random() < 0.7
        noise = self.noises.coloured() if steady or rng.random() < 0.15 else self.noises.any(babble=snr_db > 1)
        if kind not in (*SPOKEN, *VOICES):  # a voice does not fade for long
            sound.f0_hz = unmasked(sound.f0_hz, audio, noise * gain(-snr_db), self.rate_hz)
        audio += noise * gain(-snr_db)
        if kind == "busker":
            return self._with_passers_by(sound, max(min(snr_db, 40) + rng.uniform(-10, 4), 12) + drop_db)
        if kind in VOICES and rng.random() < (0.45 if noisy else 0.12):
            return self._with_passers_by(sound, max(snr_db + rng.uniform(-6, 14), rng.uniform(9, 16)) + drop_db)
        if rng.random() > 0.22:
            return sound

        # Hum is not worth reporting beside a voice; until one has been heard, it may pass for a test tone.
        hz = rng.choice([50, 60, 50, 60, 100, 120, log_uniform(rng, 40, 1900)]) * rng.uniform(0.997, 1.003)
        loud = hz < 121 and kind in VOICES and rng.random() < 0.6
        below_db = drop_db + (rng.uniform(2, 20) if loud else rng.uniform(22, 45))
        hum = self.noises.mains(hz) if hz < 121 else self.noises.buzz(hz)
        unheard = ~np.maximum.accumulate((sound.f0_hz > 0).any(axis=1))
        return Sound(audio + hum * gain(-below_db), np.column_stack((sound.f0_hz, -hz * unheard)), sound.onsets)

    def _with_passers_by(self, sound: Sound, below_db: float) -> Sound:
        """Once the voice has been heard, what is far fainter is not worth reporting."""
        unheard = np.cumsum((sound.f0_hz > 0).any(axis=1)) == 0
        passing = self.noises.passers_by() * gain(-below_db)
        audible = np.abs(passing).reshape(LENGTH_MS, -1).max(axis=1) > gain(-below_db - 25)
        f0_hz = np.column_stack((sound.f0_hz, UNSURE * (unheard & audible)))
        return Sound(sound.audio + passing, f0_hz, sound.onsets)

    def _nothing(self) -> Sound:
        rng, noises, dice = self.rng, self.noises, self.rng.random()
        audio = noises.coloured() if dice < 0.3 else noises.any(babble=True) if dice < 0.55 else noises.events()
        if self._snr_db:  # a codec's or a converter's cliff
            return Sound(noises.below_cliff(), np.zeros((LENGTH_MS, 1)))
        if rng.random() < 0.5:
            audio = unit(through_microphone(rng, audio, self.rate_hz, log_uniform(rng, 150, 1800)))
        if (hum_hz := rng.choice([50, 60])) < 0.9 * self.fmin_hz and rng.random() < 0.25:
            audio += noises.mains(hum_hz) * gain(rng.uniform(-20, 30))
        return Sound(audio + noises.coloured() * gain(-rng.uniform(20, 60)), np.zeros((LENGTH_MS, 1)))

    def _pitch_between(self, low_hz: float, high_hz: float) -> float:
        """Within the range where the two overlap."""
        low, high = max(low_hz, 1.1 * self.fmin_hz), min(high_hz, self.fmax_hz / 1.1)
        return log_uniform(self.rng, *((low, high) if low < high else (self.fmin_hz, self.fmax_hz)))

    def _talker(self) -> list[Sound]:
        return self._into_crowd(talker(self.rng, self.rate_hz, self._pitch_between(82, 290)))

    def _reader(self) -> list[Sound]:
        return self._into_crowd(recorded_talker(self.rng, self.rate_hz))

    def _into_crowd(self, sound: Sound) -> list[Sound]:
        if np.percentile(sound.f0_hz, 80) < 330:
            self.crowd[:] = [*self.crowd[-60:], unit(sound.audio)]
        return [sound]

    def _talkers(self) -> list[Sound]:
        return [(self._talker if self.rng.random() < 0.6 else self._reader)()[0] for _ in range(2)]

    def _creaker(self) -> list[Sound]:
        return [creaker(self.rng, self.rate_hz)]

    def _singer(self) -> list[Sound]:
        top_hz = 480 if self.rng.random() < 0.75 else 1100
        return [singer(self.rng, self.rate_hz, self._pitch_between(95, top_hz))]

    def _crooner(self) -> list[Sound]:
        return [singer(self.rng, self.rate_hz, self._pitch_between(100, 420), soft=True)]

    def _busker(self) -> list[Sound]:
        """A singer who is never without other music: from the street, or leaking from headphones."""
        return self._singer() if self.rng.random() < 0.5 else self._crooner()

    def _shaky(self) -> list[Sound]:
        """A fan or a poor power supply gives a held note faint sidebands. They may spell a lower pitch by chance."""
        rng, hz = self.rng, self._pitch_between(180, 800)
        note = singer(rng, self.rate_hz, hz, np.zeros(LENGTH_MS))
        sung_hz = np.median(note.f0_hz[note.f0_hz > 0]) if np.any(note.f0_hz > 0) else hz
        cycles = sung_hz / rng.integers(2, 6) * rng.normal(1, 0.02) / self.rate_hz * np.arange(len(note.audio))
        return [replace(note, audio=note.audio * (1 + gain(-rng.uniform(20, 42)) * np.sin(2 * np.pi * cycles)))]

    def _murmurer(self) -> list[Sound]:
        return self._into_crowd(talker(self.rng, self.rate_hz, self._pitch_between(82, 290), soft=True))

    def _instrument(self) -> list[Sound]:
        kind = self.rng.choice(
            ["blown", "plucked", "held", "struck", "piano", "guitar"], p=np.array([4, 3, 6, 3, 2, 2]) / 20
        )
        return [self._line(kind, self.fmin_hz, self.fmax_hz)]

    def _wind(self) -> list[Sound]:
        return [self._line(self.rng.choice(["blown", "held", "held"]), self.fmin_hz, self.fmax_hz, phrases)]

    def _tuning(self) -> list[Sound]:
        kind = self.rng.choice(["mallet", "plucked", "struck", "piano", "guitar"], p=[0.25, 0.2, 0.2, 0.23, 0.12])
        return [self._line(kind, self.fmin_hz, self.fmax_hz, lone_notes)]

    def _extreme(self) -> list[Sound]:
        """The lowest notes are slow to show, and the highest die away at once, over the thump of the hammer."""
        rng, kind = self.rng, self.rng.choice(["mallet", "struck", "piano", "piano", "held"])
        if rng.random() < 0.35:
            return [self._line(kind, self.fmin_hz, min(3 * self.fmin_hz, self.fmax_hz), lone_notes)]
        sound = self._line(kind, max(self.fmax_hz / 3.5, self.fmin_hz), self.fmax_hz, lone_notes)
        thumps = self.noises.thumps([ms for ms, _ in sound.onsets]) * gain(rng.uniform(-30, 0))
        return [replace(sound, audio=unit(sound.audio) + thumps)]

    def _tone(self) -> list[Sound]:
        return [self._line("electronic", self.fmin_hz, self.fmax_hz)]

    def _outside(self) -> list[Sound]:
        """Above the range, its subharmonics are no answer; below it, nor are its harmonics."""
        rng = self.rng
        if rng.random() < 0.4 or self.fmin_hz < 30:
            top_hz = min(rng.uniform(1.6, 5) * self.fmax_hz, 0.4 * self.rate_hz)
            return [self._line(rng.choice(["electronic"] * 4 + ["blown", "held"]), 0.9 * self.fmax_hz, top_hz)]
        kind = rng.choice(["electronic", "plucked", "plucked", "plucked", "piano", "piano", "struck", "held"])
        return [self._line(kind, max(0.38 * self.fmin_hz, 24), 1.15 * self.fmin_hz, rng.choice([melody, lone_notes]))]

    def _line(self, kind: str, low_hz: float, high_hz: float, tune: Tune = melody) -> Sound:
        player = self._player(kind)
        if isinstance(player, Sampled):
            low, high = max(low_hz, 0.8 * player.pitches_hz[0]), min(high_hz, 1.2 * player.pitches_hz[-1])
            if low >= high:
                return self._line("plucked", low_hz, high_hz, tune)
            low_hz, high_hz = low, high
        return self._played(player, [tune(self.rng, low_hz, high_hz)])

    def _player(self, kind: str) -> Instrument | Sampled:
        return (Instrument if kind in ("blown", "plucked", "mallet", "electronic") else Sampled)(self.rng, kind)

    def _played(self, player: Instrument | Sampled, lines: list[list[Note]]) -> Sound:
        sound = together([player.play(notes, self.rate_hz) for notes in lines or [[]]])
        return player.coloured(sound, self.rate_hz) if isinstance(player, Sampled) else sound

    def _piano(self) -> list[Sound]:
        player = self._player(self.rng.choice(["piano", "struck", "plucked"], p=[0.8, 0.1, 0.1]))
        return [self._played(player, piano_piece(self.rng, self.fmin_hz, self.fmax_hz))]

    def _guitar(self) -> list[Sound]:
        return [self._played(self._player("guitar" if self.rng.random() < 0.8 else "plucked"), guitar_piece(self.rng))]

    def _chords(self) -> list[Sound]:
        rng = self.rng
        parts = rng.choice([2, 3, 4, 5], p=[0.38, 0.22, 0.36, 0.04])
        band = rng.choice(
            ["blown", "held", "plucked", "electronic", "sung", "mixed"], p=[0.27, 0.27, 0.03, 0.3, 0.07, 0.06]
        )
        self._plain = band == "electronic"
        if band == "mixed":
            lines = [self._singer, self._instrument, self._tone]
            return [lines[rng.integers(3)]()[0] for _ in range(min(parts, 3))]
        # Steady tones an exact octave apart are one tone, so only players may double a note.
        low_hz = max(self.fmin_hz * 1.1, min(75, self.fmax_hz / 3))
        harmonies = harmony(rng, parts, (low_hz, self.fmax_hz), doubling=band != "electronic")
        if band == "sung" and any(harmonies):
            return [self._sung(notes) for notes in harmonies if notes]
        if band in ("held", "sung"):
            return [self._played(self._player_for(notes), [notes]) for notes in harmonies]
        same = Instrument(rng, band) if rng.random() < (0.2 if band == "blown" else 0.7) else None
        return [(same or Instrument(rng, band)).play(notes, self.rate_hz) for notes in harmonies]

    def _player_for(self, notes: list[Note]) -> Instrument | Sampled:
        """One who can reach them all."""
        for _ in range(20):
            player = Sampled(self.rng, "held")
            if all(0.85 * player.pitches_hz[0] < note.hz < 1.15 * player.pitches_hz[-1] for note in notes):
                return player
        return Instrument(self.rng, "blown")

    def _voicings(self) -> list[Sound]:
        """Block chords on one instrument. Close sevenths and inversions look most like the harmonics of a low note."""
        band = self.rng.choice(["electronic", "electronic", "electronic", "plucked", "blown"])
        instrument, self._plain = Instrument(self.rng, band), band == "electronic"
        instrument.glides = False
        lines = block_chords(self.rng, max(self.fmin_hz * 1.05, min(90, self.fmax_hz / 3)), self.fmax_hz)
        return [instrument.play(notes, self.rate_hz) for notes in lines if notes]

    def _ticker(self) -> list[Sound]:
        return [ticker(self.rng, self.rate_hz)]

    def _thin(self) -> list[Sound]:
        string = Instrument(self.rng, self.rng.choice(["plucked", "plucked", "electronic"]))
        string.thin_out()
        return [string.play(lone_notes(self.rng, self.fmin_hz, min(3 * self.fmin_hz, self.fmax_hz)), self.rate_hz)]

    def _thick(self) -> list[Sound]:
        """On either side of the range's lower end."""
        string = Instrument(self.rng, "plucked")
        string.make_thick()
        return [string.play(lone_notes(self.rng, max(0.48 * self.fmin_hz, 20), 1.3 * self.fmin_hz), self.rate_hz)]

    def _whistle(self) -> list[Sound]:
        """Far above the range, where every loop finds it periodic."""
        tone = Instrument(self.rng, "electronic")
        if self.rng.random() < 0.6:
            tone.make_saw()
        low_hz = min(1.5 * self.fmax_hz, 0.3 * self.rate_hz)
        return [tone.play(lone_notes(self.rng, low_hz, max(1.4 * low_hz, 2400)), self.rate_hz)]

    def _wobble(self) -> list[Sound]:
        """However wide a vibrato is, it begins no note."""
        tone = Instrument(self.rng, "electronic")
        tone.make_saw()
        tone.vibrato_semitones = self.rng.uniform(0.8, 3)
        centre_hz = self._pitch_between(110, 500)
        return [tone.play(lone_notes(self.rng, centre_hz / 1.1, centre_hz * 1.1), self.rate_hz)]

    def _saw(self) -> list[Sound]:
        saw = Instrument(self.rng, "electronic")
        saw.make_saw(lowest := self.rng.choice([1, 1, 1, 2, 3, 3, 4]))
        return [saw.play(lone_notes(self.rng, self.fmin_hz, max(self.fmax_hz / lowest, self.fmin_hz)), self.rate_hz)]

    def _drone(self) -> list[Sound]:
        """A lone tone that was there from the start lies on the floor as hum does, yet it is all there is to hear."""
        rng, tone = self.rng, Instrument(self.rng, "electronic")
        tone.glides, tone.vibrato_semitones = False, 0
        if rng.random() < 0.5:
            tone.make_saw()
        top_hz = min(max(2.5 * self.fmin_hz, 160), self.fmax_hz) if rng.random() < 0.7 else self.fmax_hz
        return [tone.play([Note(0, LENGTH_MS, log_uniform(rng, self.fmin_hz, top_hz))], self.rate_hz)]

    def _sine(self) -> list[Sound]:
        """The loops at every whole fraction of it lock as well as its own, and it has no harmonics to tell them by."""
        rng, tone = self.rng, Instrument(self.rng, "electronic")
        tone.make_sine()
        drone = [Note(0, LENGTH_MS, log_uniform(rng, self.fmin_hz, self.fmax_hz))]
        return [tone.play(drone if rng.random() < 0.7 else lone_notes(rng, self.fmin_hz, self.fmax_hz), self.rate_hz)]

    def _hiss(self) -> list[Sound]:
        """Noise that begins just under the range's top has a peak there, which a loop can hold on to."""
        rng, noises = self.rng, self.noises
        corner_hz = min(log_uniform(rng, 0.45, 1.6) * self.fmax_hz, 0.2 * self.rate_hz)
        ratio = (noises.hz / corner_hz) ** rng.uniform(3, 8)
        audio = equalized(rng.standard_normal(noises.size), 0 * ratio, ratio / np.hypot(1, ratio))
        return [Sound(audio, np.zeros((LENGTH_MS, 1)))]

    def _saws(self) -> list[Sound]:
        saw = Instrument(self.rng, "electronic")
        saw.make_saw()
        lines = block_chords(self.rng, max(self.fmin_hz * 1.05, min(110, self.fmax_hz / 3)), self.fmax_hz, common=True)
        return [saw.play(notes, self.rate_hz) for notes in lines if notes]

    def _buzz(self) -> list[Sound]:
        """A distorted tone: however uneven its harmonics are, it is one pitch."""
        buzz = Instrument(self.rng, "electronic")
        buzz.scatter_db = self.rng.uniform(2, 9)
        return [buzz.play(melody(self.rng, self.fmin_hz, self.fmax_hz), self.rate_hz)]

    def _sung(self, notes: list[Note]) -> Sound:
        index = np.maximum(np.searchsorted([note.start_ms for note in notes], np.arange(LENGTH_MS)) - 1, 0)
        semitones = 12 * np.log2([note.hz / notes[0].hz for note in notes])
        return singer(self.rng, self.rate_hz, notes[0].hz, semitones[index])
