"""The flags, in the groups in which `--help` shows them."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _option(panel: str, flag: str, metavar: str, help_text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help_text, rich_help_panel=panel, show_default=False)


TRACKING, OUTPUT, INPUT, DISPLAY = "Tracking", "Output", "Input", "Display"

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
    _option(TRACKING, "--hum", "MAINS", "Take hum out first: 50, 60, off, or auto, once it proves to be background."),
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
    _option(TRACKING, "--config", "NAME", "A TOML file, or speech, singing, guitar, bass, piano, mains or paper."),
]
Start = Annotated[
    str | None, _option(TRACKING, "--start", "HZ,...", "In place of the bank, free loops that start here.")
]

Csv = Annotated[Path | None, _option(OUTPUT, "--csv", "PATH", "The log; - is standard output.")]
Raw = Annotated[bool, _option(OUTPUT, "--raw", "", "Log every loop unprocessed, in place of the tracks.")]
Overwrite = Annotated[bool, _option(OUTPUT, "--overwrite", "", "Replace output files that exist.")]
Target = Annotated[str | None, _option(OUTPUT, "--target", "LO-HI", "A band to aim for: shows the time spent in it.")]
Timestamps = Annotated[bool, _option(OUTPUT, "--timestamps", "", "Add a utc column to the log.")]
Record = Annotated[Path | None, _option(OUTPUT, "--record", "FILE", "Save the audio too, as WAV.")]
Osc = Annotated[
    str | None, _option(OUTPUT, "--osc", "HOST:PORT", "Send each hop's pitches, and the notes, as OSC messages.")
]
Midi = Annotated[
    str | None, _option(OUTPUT, "--midi", "PORT", "Play a synthesiser: a MIDI port from 'devices', or virtual.")
]
Tempo = Annotated[
    float | None, _option(OUTPUT, "--tempo", "BPM", "Of the MIDI file, to fit a DAW's grid. Default 120.")
]
Listen = Annotated[
    str | None,
    _option(OUTPUT, "--listen", "SOUND", "Play the input, its harmonic part, or the residual. Use headphones."),
]
OutputDevice = Annotated[str | None, _option(OUTPUT, "--output-device", "NAME", "Where to play it, from 'devices'.")]
OutDir = Annotated[Path | None, _option(OUTPUT, "--out-dir", "DIR", "Write here, not beside each recording.")]
Export = Annotated[
    str | None,
    _option(
        OUTPUT,
        "--export",
        "KINDS",
        "Also write these, joined by commas: pitchtier, midi, mirex, png, harmonic, residual, dehummed, profile.",
    ),
]
Summary = Annotated[Path | None, _option(OUTPUT, "--summary", "FILE", "A CSV of voice measures, a row a recording.")]

Device = Annotated[str | None, _option(INPUT, "--device", "NAME", "A number, or part of a name, from 'devices'.")]
Duration = Annotated[float | None, _option(INPUT, "--duration", "S", "Stop after exactly this much audio.")]
BlockMs = Annotated[float | None, _option(INPUT, "--block-ms", "MS", "The callback's block, 2 to 500. Default 20.")]
Reconnect = Annotated[bool, _option(INPUT, "--reconnect", "", "If the device goes away, wait for it and carry on.")]
Input = Annotated[Path | None, _option(INPUT, "--input", "FILE", "Play a recording through the live path.")]
Demo = Annotated[bool, _option(INPUT, "--demo", "", "A synthesised voice and chord, in place of a microphone.")]
Jobs = Annotated[int, _option(INPUT, "--jobs", "N", "Recordings to analyse at once. Default 1.")]

Headless = Annotated[bool, _option(DISPLAY, "--headless", "", "No display; log to --csv or standard output.")]
Ascii = Annotated[bool, _option(DISPLAY, "--ascii", "", "Draw without braille, for fonts that lack it.")]
Version = Annotated[bool, typer.Option("--version", metavar="", help="Show the version and exit.")]
