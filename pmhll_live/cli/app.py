"""The commands and their flags."""

import dataclasses
import inspect
import os
import shlex
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from .. import __version__
from ..config import KEYS, Config, TuneChoice, resolve
from ..errors import SettingsError
from . import options as o
from .first_start import load_kernels

FURTHEST_TRANSPOSE = 36  # semitones
TUNE_SUFFIXES = ".mid", ".midi", ".kar", ".mxl", ".musicxml"

Command = Callable[..., None]


class _PlainHelp:
    """Hides the metavar of --help, which Typer would list as taking a <bool>."""

    def get_help_option(self, context: Any) -> Any:
        option = super().get_help_option(context)  # type: ignore[misc]
        if option:
            option.metavar = ""
        return option


class _Group(_PlainHelp, TyperGroup):
    def resolve_command(self, context: Any, args: list[str]) -> Any:
        if args[0] not in self.commands and (os.path.exists(args[0]) or Path(args[0]).suffix):
            name = shlex.quote(args[0])
            if Path(args[0]).suffix.lower() in TUNE_SUFFIXES:
                raise SettingsError(
                    f"To practise a tune, run: pmhll-live sing {name}. To see its parts: pmhll-live parts {name}"
                )
            raise SettingsError(
                f"To track a recording, run: pmhll-live analyze {name}. To watch it, run: pmhll-live --input {name}"
            )
        return super().resolve_command(context, args)


class _Command(_PlainHelp, TyperCommand):
    pass


app = typer.Typer(
    cls=_Group,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _examples(*lines: str) -> str:
    return "[bold]Examples[/]\n\n" + "\n".join(lines)


def _with_options_of(other: Command, but: tuple[str, ...]) -> Callable[[Command], Command]:
    """Return a decorator that gives a command another's options too, which it takes as keywords."""

    def decorate(command: Command) -> Command:
        own = [one for one in inspect.signature(command).parameters.values() if one.kind != one.VAR_KEYWORD]
        taken = {*but, *(one.name for one in own)}
        more = [one for one in inspect.signature(other).parameters.values() if one.name not in taken]
        command.__annotations__ |= {one.name: one.annotation for one in more}
        setattr(command, "__signature__", inspect.Signature([*own, *more]))  # noqa: B010
        return command

    return decorate


def _path(typed: str | None) -> Path | None:
    return None if typed is None else Path(typed)


def _config(context: typer.Context, tune: TuneChoice | None, base: str | None = None) -> Config:
    """Build the configuration from the --config file and the flags.

    A flag overrides the file's key of the same name. The tune's files join those that no output may replace.
    """
    flags: dict[str, Any] = {name.rstrip("_"): value for name, value in context.params.items() if value is not False}
    config = resolve(flags.get("config"), {key: flags[key] for key in KEYS if key in flags}, base)
    if not tune:
        return config
    from ..sources.tunes.files import files_of

    return dataclasses.replace(config, files=(*config.files, *files_of(tune.path)))


def _tune_choice(
    path: Path | None, part: str | None, transpose: int | None, passage: str | None, how: str = " with --reference"
) -> TuneChoice | None:
    if abs(transpose or 0) > FURTHEST_TRANSPOSE:
        raise SettingsError(f"--transpose must be within {FURTHEST_TRANSPOSE} semitones either way, not {transpose}.")
    if not path and (part, transpose, passage) != (None, None, None):
        raise SettingsError(f"--part, --transpose and --passage choose from a tune. Name its file{how}.")
    return TuneChoice(path, part, transpose or 0, passage) if path else None


@app.callback(
    invoke_without_command=True,
    epilog=_examples(
        "pmhll-live --config singing",
        "pmhll-live --config speech --target 165-220",
        "pmhll-live sing song.mxl --part alto",
        "pmhll-live --strings guitar",
        "pmhll-live --headless --csv night.csv --timestamps --reconnect",
        "pmhll-live analyze memo.m4a --export pitchtier,png",
    ),
)
def live(
    context: typer.Context,
    range_: o.Range = None,
    voices: o.Voices = None,
    hop_ms: o.HopMs = None,
    channel: o.Channel = None,
    a4: o.A4 = None,
    threshold: o.Threshold = None,
    hum: o.Hum = None,
    band: o.Band = None,
    look_ahead: o.LookAhead = False,
    config: o.ConfigName = None,
    start: o.Start = None,
    strings: o.Strings = None,
    temperament: o.Temperament = None,
    tonic: o.Tonic = None,
    written: o.Written = None,
    spelling: o.Spelling = None,
    device: o.Device = None,
    input_: o.Input = None,
    demo: o.Demo = False,
    reference: o.Reference = None,
    part: o.Part = None,
    transpose: o.Transpose = None,
    passage: o.Passage = None,
    speed: o.Speed = None,
    loop: o.Loop = False,
    duration: o.Duration = None,
    block_ms: o.BlockMs = None,
    reconnect: o.Reconnect = False,
    csv: o.Csv = None,
    raw: o.Raw = False,
    timestamps: o.Timestamps = False,
    record: o.Record = None,
    history: o.History = None,
    osc: o.Osc = None,
    midi: o.Midi = None,
    listen: o.Listen = None,
    output_device: o.OutputDevice = None,
    target: o.Target = None,
    overwrite: o.Overwrite = False,
    headless: o.Headless = False,
    ascii_: o.Ascii = False,
    version: o.Version = False,
) -> None:
    """Track the pitches at the microphone, live."""
    if version:
        print(f"pmhll-live {__version__}")
        raise typer.Exit
    if command := context.invoked_subcommand:
        if any(value is not None and value is not False for value in context.params.values()):
            raise SettingsError(f"Options go after the command: pmhll-live {command} [OPTIONS]")
        return
    _run_live(context, reference, is_sing=False)


@app.command(
    cls=_Command,
    epilog=_examples(
        "pmhll-live sing song.mxl --part alto",
        "pmhll-live sing song.mxl --part alto --passage 9-12 --speed 0.8 --loop",
        "pmhll-live sing",
    ),
)
@_with_options_of(live, but=("reference", "version"))
def sing(
    context: typer.Context, tune: Annotated[Path | None, typer.Argument(metavar="TUNE", hidden=True)] = None, **_: Any
) -> None:
    """Practise a tune: it is played, and you are scored. Without one, warm up.

    A TUNE is a MusicXML, MIDI or UltraStar file, or a recording. Use headphones.
    """
    _run_live(context, tune, is_sing=True)


def _run_live(context: typer.Context, tune: Path | None, is_sing: bool) -> None:
    from .live import Request, run_live
    from .practice import Wishes

    given = SimpleNamespace(**context.params)
    if given.demo + (given.input_ is not None) + (given.device is not None) > 1:
        raise SettingsError("--device, --input and --demo each name the source. Give one.")
    choice = _tune_choice(tune, given.part, given.transpose, given.passage, "" if is_sing else " with --reference")
    request = Request(
        Wishes(is_sing, choice, given.speed, given.loop, given.history, has_range=given.range_ is not None),
        recording=_path(given.input_),
        demo=given.demo,
        duration_s=given.duration,
        reconnect=given.reconnect,
        csv=_path(given.csv),
        timestamps=given.timestamps,
        record=_path(given.record),
        osc=given.osc,
        midi=given.midi,
        listen=given.listen and given.listen.strip().lower(),
        output_device=given.output_device,
        overwrite=given.overwrite,
        headless=given.headless,
        ascii_only=given.ascii_,
    )
    run_live(_config(context, choice, "singing" if is_sing else None), request)


@app.command(
    cls=_Command,
    epilog=_examples(
        "pmhll-live analyze take.wav --config speech --look-ahead",
        "pmhll-live analyze lessons/ --out-dir logs --jobs 4 --export midi,png",
        "pmhll-live analyze vowels/ --config speech --summary voices.csv",
        "arecord -f cd | pmhll-live analyze -",
    ),
)
def analyze(
    context: typer.Context,
    files: Annotated[list[str], typer.Argument(metavar="FILE", hidden=True)],
    range_: o.Range = None,
    voices: o.Voices = None,
    hop_ms: o.HopMs = None,
    channel: o.Channel = None,
    a4: o.A4 = None,
    threshold: o.Threshold = None,
    hum: o.Hum = None,
    band: o.Band = None,
    look_ahead: o.LookAhead = False,
    config: o.ConfigName = None,
    start: o.Start = None,
    strings: o.Strings = None,
    temperament: o.Temperament = None,
    tonic: o.Tonic = None,
    written: o.Written = None,
    spelling: o.Spelling = None,
    reference: o.Reference = None,
    part: o.Part = None,
    transpose: o.Transpose = None,
    passage: o.Passage = None,
    time: o.Time = None,
    tier: o.Tier = None,
    jobs: o.Jobs = 1,
    csv: o.Csv = None,
    out_dir: o.OutDir = None,
    export: o.Export = None,
    tempo: o.Tempo = None,
    summary: o.Summary = None,
    raw: o.Raw = False,
    target: o.Target = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Track recordings as fast as they can be read, each into NAME.f0.csv.

    A FILE is a recording, a folder of them, or - for piped WAV.
    Add --look-ahead for the best accuracy. Leave it out to see what a live run would have shown.
    """
    if not 1 <= jobs <= 256:
        raise SettingsError(f"--jobs must be from 1 to 256, not {jobs}.")
    from .analyze import Request, run_analyze

    request = Request(
        inputs=list(map(Path, files)),
        csv=csv,
        out_dir=out_dir,
        export=export,
        summary=summary,
        workers=jobs,
        overwrite=overwrite,
        reference=_tune_choice(reference, part, transpose, passage),
        time=time,
        tier=tier,
    )
    run_analyze(_config(context, request.reference), request)


@app.command(
    cls=_Command,
    epilog=_examples(
        "pmhll-live parts song.mxl",
        "pmhll-live parts song.mxl --part alto --passage 9-12 --csv -",
        "pmhll-live parts song.kar --transpose -2",
    ),
)
def parts(
    context: typer.Context,
    tune: Annotated[Path, typer.Argument(metavar="TUNE", hidden=True)],
    part: o.Part = None,
    transpose: o.Transpose = None,
    passage: o.Passage = None,
    csv: o.NotesCsv = None,
    overwrite: o.Overwrite = False,
) -> None:
    """List a tune's parts; * marks the one that would be sung.

    A TUNE is a MusicXML, MIDI or UltraStar file, or a recording.
    """
    from .parts import run_parts

    choice = _tune_choice(tune, part, transpose, passage)
    assert choice
    run_parts(_config(context, choice), choice, csv, overwrite)


@app.command(cls=_Command)
def history(file: Annotated[Path | None, typer.Argument(metavar="FILE", hidden=True)] = None) -> None:
    """Show your progress week by week, by tune and by target.

    A FILE is one that --history has written. Without one, it is the history that 'sing' keeps.
    """
    from .history import print_history

    print_history(file)


@app.command(cls=_Command)
def devices() -> None:
    """List the microphones, the sound outputs and the MIDI ports; * marks a default."""
    from .devices import print_devices

    print_devices()


@app.command(cls=_Command)
def paper(
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs of each simulation.")] = 40,
    plot: Annotated[Path | None, typer.Option(metavar="DIR", help="Draw figures 1 to 8 into this folder.")] = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Run the paper's simulations, and print them beside its Table 1."""
    if not 1 <= seeds <= 10_000:
        raise SettingsError(f"--seeds must be from 1 to 10000, not {seeds}.")
    from ..outputs.files import check_free

    figures = [plot / f"figure-{number}.png" for number in range(1, 9)] if plot else []
    check_free(figures, [], overwrite)
    load_kernels(resolve("paper", {}))
    from ..paper.report import print_report

    print_report(seeds)
    if figures:
        from ..paper.figures import draw_figures

        draw_figures(figures)
