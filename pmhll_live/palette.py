"""The colours of voices, on screen and in pictures.

Blue, orange, green and pink follow Okabe and Ito's hues for colour-blind readers. All six are in the
terminal's 256 colours, and of middling lightness, to stand out on black and on white.
"""

import math
from dataclasses import dataclass

TRACK_COLOURS = ("#0087ff", "#d78700", "#00af87", "#d75f87", "#875fd7", "#af5f00")
# Two pitches may be one voice: a note, and the room's echo of the last one. So each voice has a count, `company_s`, of
# the time for which it has sounded together with others.
COMPANY_S = 1.0  # from this count on, a voice is established as a separate one
MOST_COMPANY_S = 4.0  # the count's upper limit
SOLO_LOSS = 0.5  # seconds taken off every count for each second in which one pitch sounds alone
HANDOVER_S = 1.0  # the longest echo: a track that is younger than this may take over the colour of one that ends


@dataclass
class _Voice:
    track: int = 0
    midi_key: float = 0.0  # its last pitch, as a note number
    since_s: float = 0.0  # when it took this track
    # Semitones from its previous pitch to this track. Infinite unless the voice was the first one, or established.
    leap: float = math.inf
    company_s: float = 0.0


class Palette:
    """Assigns each track to a voice, and so to a colour, since every breath and leap starts a new track.

    A lone voice has the first colour. Among several, a new track goes to the silent voice that was nearest in pitch.
    """

    def __init__(self, voices: int) -> None:
        self._voices = [_Voice() for _ in range(voices)]
        self._sounding: dict[int, int] = {}  # colours by track
        self._time_s = 0.0

    def follow(self, time_s: float, midi_keys: dict[int, float]) -> dict[int, int]:
        """Take one hop's MIDI note numbers by track, and return the colour index of each track.

        A young track may take over the colour of an older one that ends. The caller should then recolour the young
        track's past too, back to its last gap.
        """
        if midi_keys.keys() != self._sounding.keys():
            self._reassign(time_s, midi_keys)
        step_s, self._time_s = min(time_s - self._time_s, COMPANY_S), time_s
        for track, colour in self._sounding.items():
            voice = self._voices[colour]
            voice.midi_key = midi_keys[track]
            if len(midi_keys) > 1:
                voice.company_s = min(voice.company_s + step_s, MOST_COMPANY_S)
            else:
                for other in self._voices:
                    other.company_s = max(other.company_s - SOLO_LOSS * step_s, 0.0)
        return self._sounding

    def _reassign(self, time_s: float, midi_keys: dict[int, float]) -> None:
        ended = [colour for track, colour in self._sounding.items() if track not in midi_keys]
        self._sounding = {voice.track: colour for colour, voice in enumerate(self._voices) if voice.track in midi_keys}
        for colour in ended:
            self._hand_over(colour, time_s)
        new = [track for track in midi_keys if track not in self._sounding]
        while new:
            free = [colour for colour in range(len(self._voices)) if colour not in self._sounding.values()]
            leap, colour, place = min(
                (self._leap(colour, midi_keys[track]), colour, place)
                for colour in free
                for place, track in enumerate(new)
            )
            self._give(colour, new.pop(place), time_s, leap)
        if len(midi_keys) == 1:
            self._make_first(*self._sounding.values())

    def _make_first(self, colour: int) -> None:
        """Give the first colour to the only sounding track, unless its voice is established as a separate one."""
        voice = self._voices[colour]
        if colour and voice.company_s < COMPANY_S:
            self._give(0, voice.track, voice.since_s, voice.leap)
            voice.track = 0

    def _hand_over(self, colour: int, time_s: float) -> None:
        old = self._voices[colour]
        sounding = (self._voices[other] for other in self._sounding.values())
        young = [voice for voice in sounding if voice.since_s > max(old.since_s, time_s - HANDOVER_S)]
        for voice in sorted(young, key=lambda voice: abs(voice.midi_key - old.midi_key)):
            if (leap := abs(voice.midi_key - old.midi_key)) < voice.leap:
                self._give(colour, voice.track, voice.since_s, leap)
                voice.track = 0
                return

    def _leap(self, colour: int, midi_key: float) -> float:
        voice = self._voices[colour]
        expected = colour == 0 or voice.company_s >= COMPANY_S
        return abs(midi_key - voice.midi_key) if expected else math.inf

    def _give(self, colour: int, track: int, since_s: float, leap: float) -> None:
        voice = self._voices[colour]
        voice.track, voice.since_s, voice.leap, self._sounding[track] = track, since_s, leap, colour
