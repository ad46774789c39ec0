"""Makes a piece of a MIDI or karaoke file: its parts, their words and bars, and which of them is the melody."""

import bisect
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ....practice.tune import Bar, PlayedNote
from ..limits import MOST_BARS, MOST_NOTES_IN_ALL, MOST_PARTS, too_much
from ..melody import FEWEST_SYLLABLES, likeliest_melody, named_melody, top_line
from ..piece import Part, Piece
from ..timing import Metre, TempoMap
from ..words import Cue, encoding_of, fit, goes_with, plain, syllables_of, with_words
from .events import KEY_SIGNATURE, LYRIC, NOTE_ON, TEMPO, TEXT, TIME_SIGNATURE, TRACK_NAME, Event, parse
from .notes import notes_of

USUAL_QUARTER_S = 0.5  # the standard's, until a tempo is set
DROP_FRAME_RATE = 30_000 / 1001  # frames a second, which the header gives as 29
GAME_VOICE = re.compile(r"PART VOCALS|(PART )?HARM[1-3]")  # the names of a singing game's tracks
GAME_KEYS = range(36, 85)  # in those, other keys mark phrases and effects
HANDED_OVER_S = 0.1  # two tracks of one name are one part if they never overlap by more than this
OWN_WORDS_SHARE = 0.5  # a part has the words of its track if this share of them begin with its notes

Track = Sequence[Event]


class _Conductor:
    """Holds the tempos, bars and key signatures of tracks that are played together."""

    def __init__(self, tracks: Sequence[Track], division: int) -> None:
        kinds = TEMPO, TIME_SIGNATURE, KEY_SIGNATURE
        events = sorted((one for track in tracks for one in track if one.kind in kinds), key=lambda one: one.tick)
        self._division, quarter_s, metres = division, {0.0: USUAL_QUARTER_S}, {}
        if division < 0:  # SMPTE timing: the two bytes give frames in a second, and ticks in a frame
            frames = -(division >> 8)
            self._division, quarter_s = division & 0xFF, {0.0: 1 / (DROP_FRAME_RATE if frames == 29 else frames)}
        for tick, kind, _, data in events if division > 0 else ():
            if kind == TEMPO and any(data[:3]) and len(data) >= 3:
                quarter_s[tick / division] = int.from_bytes(data[:3]) / 1e6
            elif kind == TIME_SIGNATURE and len(data) >= 2 and data[0] and data[1] <= 6:
                metres[tick / division] = Metre(data[0], 1 << data[1])
        self._tempos = TempoMap(quarter_s)
        self._signatures = [
            (self.seconds(one.tick), int.from_bytes(one.data[:1], signed=True))
            for one in events
            if one.kind == KEY_SIGNATURE and one.data
        ]
        end = max((one.tick for track in tracks for one in track if one.kind == NOTE_ON), default=0) / self._division
        self.bars = list(itertools.islice(self._bars(metres, end), MOST_BARS)) if metres else []

    def seconds(self, tick: int) -> float:
        return self._tempos.seconds(tick / self._division)

    def fifths_at(self, time_s: float) -> int | None:
        index = bisect.bisect(self._signatures, time_s, key=lambda signature: signature[0])
        return self._signatures[max(index - 1, 0)][1] if self._signatures else None

    def _bars(self, metres: dict[float, Metre], end: float) -> Iterator[Bar]:
        """Yield the bars up to a place. A first bar with a shorter metre of its own is a pickup, numbered 0."""
        metres = {0.0: Metre()} | metres
        changes, number = [*metres, math.inf], 1
        for start, until in itertools.pairwise(changes):
            metre = metres[start]
            if not start and until == metre.quarters and until < metres[until].quarters:
                yield self._tempos.bar("0", start, until, metres[until], is_pickup=True)
                continue
            while start < until and start <= end:
                yield self._tempos.bar(str(number), start, min(start + metre.quarters, until), metre)
                start, number = start + metre.quarters, number + 1


def read_midi(data: bytes, path: Path) -> Piece:
    file = parse(data, str(path))
    if sum(one.kind == NOTE_ON and one.data[1] > 0 for track in file.tracks for one in track) > MOST_NOTES_IN_ALL:
        raise too_much(path, f"has over {MOST_NOTES_IN_ALL} notes in all")
    if len(file.tracks) > MOST_PARTS:
        raise too_much(path, f"has over {MOST_PARTS} tracks")
    texts = [one.data.strip(b"\0") for track in file.tracks for one in track if one.kind in (TEXT, TRACK_NAME, LYRIC)]
    encoding, guesses = encoding_of(b"  " + b" ".join(texts))
    piece = Piece(path, [], title=_title(file.tracks, encoding), guesses=guesses)
    if file.damaged:
        piece.warnings.append(f"{path} is damaged: track {file.damaged[0]} breaks off, and its later notes are lost.")

    numbered = list(enumerate(file.tracks, 1))
    cues: list[list[Cue]] = []
    for sequence, tracks in enumerate([[one] for one in numbered] if file.has_sequences else [numbered]):
        for part, own in _parts_with_cues(tracks, file.division, encoding, path):
            part.sequence = sequence
            piece.parts.append(part)
            cues.append(own)
    if piece.parts:
        named = named_melody(piece.parts)
        piece.melody = likeliest_melody(piece.parts, cues) if named is None else named
        melody, own = piece.parts[piece.melody], cues[piece.melody]
        if not _has_words(melody) and fit(melody.line, own)[0] >= OWN_WORDS_SHARE:
            melody.line = with_words(melody.line, own)
        is_only_singer = [part for part in piece.parts if _has_words(part)] == [melody]
        piece.is_melody_guessed = named is None and not is_only_singer
    return piece


def _parts_with_cues(
    tracks: Sequence[tuple[int, Track]], division: int, encoding: str, path: Path
) -> list[tuple[Part, list[Cue]]]:
    """Return the parts of tracks that are played together, each with its own syllables, or else the file's."""
    conductor = _Conductor([track for _, track in tracks], division)
    found: list[tuple[str, str, list[PlayedNote], list[Cue]]] = []
    longest: list[Cue] = []
    for number, track in tracks:
        name, cues = _name(track, encoding), _cues(track, conductor, encoding)
        longest, channels = max(longest, cues, key=len), notes_of(track, conductor.seconds)
        for channel, notes in channels.items():
            if GAME_VOICE.fullmatch(name):
                notes = [note for note in notes if round(note.midi_key) in GAME_KEYS]
            if len(channels) > 1:  # the name and the words may be those of any of them
                found.append((name, f"track {number}, channel {(channel or 0) + 1}", notes, []))
            elif same := next((one for one in found if name and one[0] == name and _take_turns(one[2], notes)), None):
                same[2][:], same[3][:] = sorted(same[2] + notes), sorted(same[3] + cues)
            else:
                found.append((name, f"track {number}", notes, list(cues)))
        if len(found) > MOST_PARTS:
            raise too_much(path, f"has over {MOST_PARTS} parts")

    parts = []
    for name, place, notes, cues in found:
        if line := [note._replace(fifths=conductor.fifths_at(note.start_s)) for note in top_line(notes)]:
            is_own = fit(line, cues)[0] >= OWN_WORDS_SHARE
            cues = cues if is_own else longest
            line = with_words(line, cues) if is_own or goes_with(line, cues) else line
            part = Part(name, line, notes, conductor.bars, place)
            if GAME_VOICE.fullmatch(name):
                _read_game_marks(part)
            parts += [(part, cues)] * bool(part.pitched)
    return parts


def _take_turns(first: list[PlayedNote], second: list[PlayedNote]) -> bool:
    ends_s = [0.0, 0.0]
    for note, side in sorted((note, side) for side, notes in enumerate((first, second)) for note in notes):
        if note.start_s < ends_s[not side] - HANDED_OVER_S:
            return False
        ends_s[side] = max(ends_s[side], note.end_s)
    return True


def _read_game_marks(part: Part) -> None:
    """Follow the signs in a singing game's words: `+` carries a syllable on, and `#` or `^` makes it spoken."""
    for index, note in enumerate(part.line):
        if syllable := note.syllable:
            text, key = syllable.text.strip("+#^*%$=-"), math.nan if syllable.text[-1] in "#^" else note.midi_key
            part.line[index] = note._replace(midi_key=key, syllable=syllable._replace(text=text) if text else None)


def _has_words(part: Part) -> bool:
    return any(note.syllable for note in part.line)


def _texts(track: Track, kind: int, encoding: str) -> list[tuple[int, str]]:
    return [(one.tick, one.data.strip(b"\0").decode(encoding, "replace")) for one in track if one.kind == kind]


def _name(track: Track, encoding: str) -> str:
    return next((plain(text) for _, text in _texts(track, TRACK_NAME, encoding)), "")


def _title(tracks: Sequence[Track], encoding: str) -> str:
    """Return a karaoke file's title. A first track's name is too often a program's own word to serve as one."""
    texts = (text for track in tracks for _, text in _texts(track, TEXT, encoding))
    return next((plain(text[2:]) for text in texts if text.startswith("@T")), "")


def _cues(track: Track, conductor: _Conductor, encoding: str) -> list[Cue]:
    """Return a track's syllables: its lyrics, or, as in a .kar file, its texts that are no headers or directions."""
    texts = [one for one in _texts(track, TEXT, encoding) if not one[1].startswith(("@", "[", "%"))]
    lyrics = _texts(track, LYRIC, encoding)
    if len({tick for tick, _ in texts}) >= max(FEWEST_SYLLABLES, 2 * len(lyrics)):
        lyrics = texts
    syllables = syllables_of([text for _, text in lyrics])
    return [Cue(conductor.seconds(tick), one) for (tick, _), one in zip(lyrics, syllables, strict=True) if one]
