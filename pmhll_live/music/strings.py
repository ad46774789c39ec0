"""The open strings of the instruments that can be named, at sounding pitch and in the order of their pegs."""

STRINGS = {
    "guitar": "E2,A2,D3,G3,B3,E4",
    "drop-d": "D2,A2,D3,G3,B3,E4",
    "bass": "E1,A1,D2,G2",
    "bass5": "B0,E1,A1,D2,G2",
    "ukulele": "G4,C4,E4,A4",
    "violin": "G3,D4,A4,E5",
    "viola": "C3,G3,D4,A4",
    "cello": "C2,G2,D3,A3",
}
MOST_STRINGS = 64
SLACK_SEMITONES, TAUT_SEMITONES = 7, 13  # how far below the lowest string and above the highest a pitch is tracked
