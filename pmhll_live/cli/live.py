"""`pmhll-live` with no command, and `sing`: chooses the source and the outputs, runs live, and prints the summary."""

import contextlib
import functools
import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..config import Config
from ..devices import portaudio
from ..devices.listing import OUTPUT, choose, input_devices, output_devices
from ..errors import RunError, SettingsError
from ..outputs.exports import TONES, check_scale
from ..outputs.files import STANDARD_OUTPUT, check_free
from ..outputs.log import ReaderGone
from ..sources import LiveSource
from .first_start import load_kernels
from .practice import Wishes, history_path, open_history, plan_of
from .process import on_stop_signals, say

if TYPE_CHECKING:
    from ..devices.midi import MidiPorts
    from ..display.screen import Screen
    from ..outputs.osc import OscSender
    from ..pipeline.listener import Listener
    from ..pipeline.live import Outputs
    from ..practice.rounds import Plan

LISTENED_TO = "input", "harmonic", "residual", "reference"
HEADPHONES = "Use headphones: the microphone would hear a loudspeaker."
UNHEARD = "The tune is not played."
LAST_WORDS_S = 3.0  # the longest wait for a stalled terminal to accept the summary, once the files are closed
MOST_HELD_BACK = 20  # messages that are printed again once the screen has gone


@dataclass(frozen=True)
class Request:
    wishes: Wishes
    recording: Path | None = None
    demo: bool = False
    duration_s: float | None = None
    reconnect: bool = False
    csv: Path | None = None
    timestamps: bool = False
    record: Path | None = None
    osc: str | None = None
    midi: str | None = None
    listen: str | None = None
    output_device: str | None = None
    overwrite: bool = False
    headless: bool = False
    ascii_only: bool = False


def run_live(config: Config, request: Request) -> None:
    if request.headless or not os.isatty(1) or os.environ.get("TERM") == "dumb" or request.csv == STANDARD_OUTPUT:
        request = replace(request, headless=True, csv=request.csv or STANDARD_OUTPUT)
    _check(config, request)
    wishes, notices, warnings = request.wishes, list[str](), list[str]()

    with contextlib.ExitStack() as stack:
        osc, port = _osc_sender(request.osc, stack), _midi_port(request.midi, stack)
        if not (request.demo or request.recording):  # report a missing microphone before the slow compilation
            choose(portaudio.call(input_devices), config.device)
        sounds = _sounds(request, warnings)
        config, plan = plan_of(wishes, config, "reference" in sounds, request.headless)
        extras = {
            "display": not request.headless,
            "listen": sounds or not request.headless,
            **dict.fromkeys(sounds, True),
            "notes": plan,
            TONES: "reference" in sounds or (config.naming.strings and not request.headless),
        }
        load_kernels(config, tuple(name for name, is_used in extras.items() if is_used))
        from ..pipeline.live import Outputs
        from ..pipeline.players import MidiPlayer

        source = _open_source(config, request, stack)
        outputs = Outputs(
            csv=request.csv,
            timestamps=request.timestamps,
            record=request.record,
            osc=osc,
            screen=None if request.headless else _screen(source, config, request, plan),
            listeners=_listeners(sounds, source, config, request, plan, stack, warnings),
            midi=MidiPlayer(port, config.settings.voices) if port else None,
            plan=plan,
            history=open_history(wishes, source.name, config, notices, warnings),
            output_device=request.output_device,
        )
        _run(source, config, outputs, request.duration_s, notices, warnings)


def _check(config: Config, request: Request) -> None:
    wishes = request.wishes
    if request.duration_s is not None and not 0 < request.duration_s < 1e9:
        raise SettingsError(f"--duration must be a positive number of seconds, not {request.duration_s:g}.")
    if request.record and request.record.suffix.lower() != ".wav":
        raise SettingsError(f"--record writes WAV, so name the file {request.record.stem or 'take'}.wav.")
    if not request.csv and (request.timestamps or config.raw):
        raise SettingsError("--timestamps and --raw change the log, but none is being written. Add --csv PATH.")
    if request.listen not in (None, *LISTENED_TO):
        raise SettingsError(f"There is no sound '{request.listen}' to listen to. Choose from {', '.join(LISTENED_TO)}.")
    if request.listen == "reference" and not wishes.practises:
        raise SettingsError("--listen reference plays the tune. Name its file with --reference.")
    if request.output_device is not None and request.headless and not (request.listen or wishes.is_sing):
        raise SettingsError("--output-device says where --listen plays. Add --listen input.")
    check_scale(config.settings, {"A tune": wishes.practises, "--midi": request.midi})
    read = list(filter(None, [request.recording, *config.files]))
    kept = list(filter(None, [history_path(wishes)]))
    check_free(kept, read, overwrite=True)
    check_free(filter(None, (request.csv, request.record)), read, request.overwrite, appended=kept)


def _sounds(request: Request, warnings: list[str]) -> list[str]:
    """Return what is to be played. `sing` plays the tune unasked, and so goes on without it if it cannot."""
    sounds = list(dict.fromkeys(filter(None, [request.listen, "reference" * request.wishes.is_sing])))
    if not sounds and request.output_device is None:
        return []
    try:
        choose(portaudio.call(output_devices), request.output_device, OUTPUT)
    except RunError as error:
        if request.listen or request.output_device is not None:
            raise RunError(f"{error}{' Or leave out --listen.' * bool(request.listen)}") from None
        warnings.append(f"{UNHEARD} {error}")
        return []
    return sounds


def _osc_sender(address: str | None, stack: contextlib.ExitStack) -> "OscSender | None":
    if address is None:
        return None
    from ..outputs.osc import OscSender

    return stack.enter_context(contextlib.closing(OscSender(address)))


def _midi_port(wanted: str | None, stack: contextlib.ExitStack) -> "MidiPorts | None":
    if wanted is None:
        return None
    from ..devices.midi import MidiPorts

    ports = stack.enter_context(contextlib.closing(MidiPorts()))
    ports.open(wanted)
    return ports


def _screen(source: LiveSource, config: Config, request: Request, plan: "Plan | None") -> "Screen":
    from ..display.screen import Screen

    return Screen(config, source.name, source.rate_hz, request.ascii_only, is_practice=bool(plan))


def _listeners(
    sounds: Sequence[str],
    source: LiveSource,
    config: Config,
    request: Request,
    plan: "Plan | None",
    stack: contextlib.ExitStack,
    warnings: list[str],
) -> "list[Listener]":
    listeners = []
    for kind in sounds:
        from ..pipeline.listener import Listener

        try:
            listeners.append(Listener(kind, request.output_device, source, config, plan.tune if plan else None))
        except RunError as error:
            if request.listen or request.output_device is not None:
                raise
            warnings.append(f"{UNHEARD} {error}")
        else:
            stack.callback(listeners[-1].speaker.close)
    return listeners


def _open_source(config: Config, request: Request, stack: contextlib.ExitStack) -> LiveSource:
    from ..sources.live.playback import Playback

    if request.demo:
        from ..sources.live.demo import demo_recording

        return Playback(demo_recording(), config.block_ms)
    if request.recording:
        from ..sources.recordings.files import open_recording

        return Playback(stack.enter_context(open_recording(request.recording)), config.block_ms)
    from ..sources.live.microphone import Microphone

    return Microphone(config.device, config.settings, config.block_ms, request.reconnect)


def _run(
    source: LiveSource,
    config: Config,
    outputs: "Outputs",
    duration_s: float | None,
    notices: list[str],
    warnings: list[str],
) -> None:
    from ..pipeline.live import LiveRun

    screen, held_back, tune = outputs.screen, list[str](), outputs.plan.tune if outputs.plan else None

    def tell(message: str, prefix: str = "") -> None:
        if screen:
            screen.notify(message)
            held_back[:] = [*held_back[-MOST_HELD_BACK:], prefix + message]
        else:
            say(prefix + message)

    stop = threading.Event()
    on_stop_signals(stop.set)
    warn = functools.partial(tell, prefix="Warning: ")
    run = LiveRun(source, config, outputs, duration_s, warn, (lambda _: None) if screen else say)
    if not screen:
        say(f"Tracking {source.name} at {source.rate_hz} Hz. Ctrl-C stops.")
    advice = [HEADPHONES] * bool(outputs.listeners and source.is_device)
    for words in advice + ([f"Following {tune.name}."] * (not screen) + list(tune.guesses) if tune else []):
        (screen.notify if screen else say)(words)
    for warning in [*warnings, *(tune.warnings if tune else ())]:
        warn(warning)
    for notice in notices:
        tell(notice)
    try:
        run.run(stop)
    except ReaderGone:
        return
    except Exception:
        _last_words([*held_back, source.name, *run.summary_lines(), *run.unsaved_rows], status=1)
        raise
    _last_words([*held_back, source.name, *run.summary_lines(), *run.unsaved_rows], status=int(bool(run.unsaved_rows)))
    if run.unsaved_rows:
        raise RunError("The history could not be written. Add the rows above to it, once it can be.")


def _last_words(lines: list[str], status: int) -> None:
    deadline = threading.Timer(LAST_WORDS_S, os._exit, [status])
    deadline.daemon = True
    deadline.start()
    say(*lines)
