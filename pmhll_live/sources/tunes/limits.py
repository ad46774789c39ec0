"""How large a tune may be. Each limit lies well above real songs, and keeps a refusal quick and small."""

from ...errors import SettingsError

LARGEST_MIDI = LARGEST_ULTRASTAR = 1 << 20  # bytes
LARGEST_SCORE = 20 << 20  # bytes, both of an archive and of the score in it
MOST_ARCHIVED_FILES = 1000
MOST_XML_MARKS, DEEPEST_XML = 1_500_000, 40  # tags and attributes; elements within elements

LONGEST_S = 3600
MOST_NOTES, MOST_NOTES_IN_ALL = 10_000, 200_000  # in the part that is sung, and in all parts, with their repeats
MOST_PARTS, MOST_BARS, MOST_ROUNDS = 256, 5000, 50  # a repeat is played for so many rounds
LONGEST_TEXT = 80  # characters of a title, a name or a syllable. More are cut off


def too_much(name: object, what: str) -> SettingsError:
    return SettingsError(f"The tune {name} {what}. Cut it down to one song.")
