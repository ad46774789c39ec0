"""The flags, in the groups in which `--help` shows them."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _option(panel: str, flag: str, metavar: str, help_text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help_text, rich_help_panel=panel, show_default=False)


TRACKING, OUTPUT, INPUT, TUNE, TUNING, DISPLAY = "Tracking", "Output", "Input", "Tune", "Tuning", "Display"

Range = Annotated[str | None, _option(TRACKING, "--range", "LO-HI", "Hz or notes: 80-400, E2-C6. Default 65-1000.")]
Voices = Annotated[int | None, _option(TRACKING, "--voices", "N", "Most pitches at once, 1 to 6. Default 4.")]
HopMs = Annotated[float | None, _option(TRACKING, "--hop-ms", "MS", "Time between rows. Default 10.")]
Channel = Annotated[int | None, _option(TRACKING, "--channel", "N", "From 1. Default: those that carry sound.")]
A4 = Annotated[float | None, _option(TRACKING, "--a4", "HZ", "Reference for notes and cents. Default 440.")]
Threshold = Annotated[
    float | None,
    _option(TRACKING, "--threshold", "P", "0.05 to 0.95. Lower misses less, higher invents less. Default 0.55."),
]
Hum = Annotated[
    str | None,
    _option(TRACKING, "--hum", "MAINS", "Take mains hum out before tracking: 50, 60, off, or auto (the default)."),
]
Band = Annotated[
    str | None, _option(TRACKING, "--band", "LO-HI", "Hear only this band, in Hz. Above 2000, follow its envelope.")
]
LookAhead = Annotated[
    bool,
    _option(TRACKING, "--look-ahead", "", "Decide 145 ms later, and better. Use it for recordings, and for logs."),
]
ConfigName = Annotated[
    str | None,
    _option(
        TRACKING,
        "--config",
        "NAME",
        "A TOML file, or speech, singing, guitar, bass, piano, tuner, mains, birds, bats or paper.",
    ),
]
Start = Annotated[
    str | None,
    _option(TRACKING, "--start", "HZ,...", "Start one loop at each of these frequencies, and follow only those."),
]

Strings = Annotated[
    str | None,
    _option(TUNING, "--strings", "NAME", "guitar, drop-d, bass, bass5, ukulele, violin, viola, cello, or D2,A2,D3."),
]
Temperament = Annotated[
    str | None,
    _option(TUNING, "--temperament", "NAME", "equal, just, pythagorean, meantone, werckmeister, vallotti, or a .scl."),
]
Tonic = Annotated[str | None, _option(TUNING, "--tonic", "NOTE", "The temperament's first note. Default C.")]
Written = Annotated[str | None, _option(TUNING, "--written", "KEY", "Name notes for an instrument in Bb, Eb, F, ...")]
Spelling = Annotated[str | None, _option(TUNING, "--spelling", "KIND", "sharps or flats.")]

Csv = Annotated[Path | None, _option(OUTPUT, "--csv", "PATH", "The log; - is standard output.")]
Raw = Annotated[bool, _option(OUTPUT, "--raw", "", "Log the state of every loop, in place of the pitches.")]
Overwrite = Annotated[bool, _option(OUTPUT, "--overwrite", "", "Replace output files that exist.")]
Target = Annotated[str | None, _option(OUTPUT, "--target", "LO-HI", "Pitches to aim for: shows the time spent in it.")]
Timestamps = Annotated[bool, _option(OUTPUT, "--timestamps", "", "Add a utc column to the log.")]
Record = Annotated[Path | None, _option(OUTPUT, "--record", "FILE", "Save the audio too, as WAV.")]
Osc = Annotated[
    str | None, _option(OUTPUT, "--osc", "HOST:PORT", "Send pitches and notes as Open Sound Control messages.")
]
Midi = Annotated[
    str | None, _option(OUTPUT, "--midi", "PORT", "Play a synthesiser: a MIDI port from 'devices', or virtual.")
]
Tempo = Annotated[
    float | None, _option(OUTPUT, "--tempo", "BPM", "The MIDI export's tempo, to fit a DAW's grid. Default 120.")
]
Reference = Annotated[
    Path | None,
    _option(TUNE, "--reference", "FILE", "A tune to compare with: MusicXML, MIDI, UltraStar or audio."),
]
Part = Annotated[str | None, _option(TUNE, "--part", "NAME", "A number, or part of a name, from 'parts'.")]
Transpose = Annotated[int | None, _option(TUNE, "--transpose", "N", "Move the tune by semitones; -2 is a tone lower.")]
Passage = Annotated[str | None, _option(TUNE, "--passage", "FROM-TO", "Only these bars, 9-12, or times, 0:04-0:08.")]
Speed = Annotated[float | None, _option(TUNE, "--speed", "FACTOR", "0.5 to 1.5; 0.8 is a fifth slower.")]
Loop = Annotated[bool, _option(TUNE, "--loop", "", "Repeat the tune or passage; each round is an attempt.")]
History = Annotated[str | None, _option(OUTPUT, "--history", "FILE", "Add each attempt to this CSV, or to none.")]
NotesCsv = Annotated[Path | None, _option(OUTPUT, "--csv", "PATH", "Write the part's notes; - is standard output.")]
Listen = Annotated[
    str | None,
    _option(OUTPUT, "--listen", "SOUND", "Play one of: input, harmonic (the voices), residual (all else), reference."),
]
OutputDevice = Annotated[
    str | None, _option(OUTPUT, "--output-device", "NAME", "Where sound is played, from 'devices'.")
]
OutDir = Annotated[Path | None, _option(OUTPUT, "--out-dir", "DIR", "Write here, not beside each recording.")]
Export = Annotated[
    str | None,
    _option(
        OUTPUT,
        "--export",
        "KINDS",
        "Also write any of notes, midi, pitchtier, textgrid, mirex, png, range, image, harmonic, residual, dehummed, "
        "profile.",
    ),
]
Summary = Annotated[Path | None, _option(OUTPUT, "--summary", "FILE", "A CSV of voice measures, a row a recording.")]

Device = Annotated[str | None, _option(INPUT, "--device", "NAME", "A number, or part of a name, from 'devices'.")]
Duration = Annotated[float | None, _option(INPUT, "--duration", "S", "Stop after exactly this much audio.")]
BlockMs = Annotated[
    float | None, _option(INPUT, "--block-ms", "MS", "Audio is taken this much at a time, 2 to 500. Default 20.")
]
Reconnect = Annotated[bool, _option(INPUT, "--reconnect", "", "If the device goes away, wait for it and carry on.")]
Input = Annotated[
    Path | None, _option(INPUT, "--input", "FILE", "Track a recording at its own pace, as if it were live.")
]
Demo = Annotated[bool, _option(INPUT, "--demo", "", "A synthesised voice and chord, in place of a microphone.")]
Time = Annotated[str | None, _option(INPUT, "--time", "FROM-TO", "Only this stretch: 2.5-7, or 1:05-1:20.")]
Tier = Annotated[
    str | None, _option(INPUT, "--tier", "NAME", "A row of --summary for each label in this tier of NAME.TextGrid.")
]
Jobs = Annotated[int, _option(INPUT, "--jobs", "N", "Recordings to analyse at once. Default 1.")]

Headless = Annotated[bool, _option(DISPLAY, "--headless", "", "No display; log to --csv or standard output.")]
Ascii = Annotated[bool, _option(DISPLAY, "--ascii", "", "Draw without braille, for fonts that lack it.")]
Version = Annotated[bool, typer.Option("--version", metavar="", help="Show the version and exit.")]
