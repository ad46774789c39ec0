"""`pmhll-live` with no command: chooses the source and the outputs, runs live, and prints the summary."""

import contextlib
import os
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..config import Config, TuneChoice
from ..devices import portaudio
from ..devices.listing import OUTPUT, choose, input_devices, output_devices
from ..errors import SettingsError
from ..outputs.files import STANDARD_OUTPUT, check_free
from ..outputs.log import ReaderGone
from ..sources import LiveSource
from .first_start import load_kernels
from .process import on_stop_signals, say

if TYPE_CHECKING:
    from ..devices.midi import MidiPorts
    from ..display.screen import Screen
    from ..outputs.osc import OscSender
    from ..pipeline.listener import Listener
    from ..pipeline.live import Outputs
    from ..practice.tune import Tune

LISTENED_TO = "input", "harmonic", "residual", "reference"
HEADPHONES = "Use headphones: the microphone would hear a loudspeaker."
LAST_WORDS_S = 3.0  # the longest wait for a stalled terminal to accept the summary, once the files are closed


@dataclass(frozen=True)
class Request:
    recording: Path | None = None
    demo: bool = False
    reference: TuneChoice | None = None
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
    on_terminal = os.isatty(1) and os.environ.get("TERM") != "dumb"
    headless = request.headless or not on_terminal or request.csv == STANDARD_OUTPUT
    csv = request.csv or (STANDARD_OUTPUT if headless else None)
    if request.record and request.record.suffix.lower() != ".wav":
        raise SettingsError(f"--record writes WAV, so name the file {request.record.stem or 'take'}.wav.")
    if not csv and (request.timestamps or config.raw):
        raise SettingsError("--timestamps and --raw change the log, but none is being written. Add --csv PATH.")
    if request.listen not in (None, *LISTENED_TO):
        raise SettingsError(f"There is no sound '{request.listen}' to listen to. Choose from {', '.join(LISTENED_TO)}.")
    if request.listen == "reference" and not request.reference:
        raise SettingsError("--listen reference plays the tune. Name its file with --reference.")
    if request.output_device is not None and headless and not request.listen:
        raise SettingsError("--output-device says where --listen plays. Add --listen input.")
    read = request.recording, request.reference.path if request.reference else None, *config.files
    check_free(filter(None, (csv, request.record)), filter(None, read), request.overwrite)

    with contextlib.ExitStack() as stack:
        osc, port = _osc_sender(request.osc, stack), _midi_port(request.midi, stack)
        if not (request.demo or request.recording):  # report a missing microphone before the slow compilation
            choose(portaudio.call(input_devices), config.device)
        if request.listen or request.output_device is not None:
            choose(portaudio.call(output_devices), request.output_device, OUTPUT)
        extras = {
            "display": not headless,
            "listen": request.listen or not headless,
            request.listen: True,
            "notes": request.reference,
        }
        load_kernels(config, tuple(name for name, is_used in extras.items() if name and is_used))
        from ..pipeline.live import Outputs
        from ..pipeline.players import MidiPlayer

        tune = _tune(config, request)
        source = _open_source(config, request, stack)
        outputs = Outputs(
            csv=csv,
            timestamps=request.timestamps,
            record=request.record,
            osc=osc,
            screen=None if headless else _screen(source, config, request, tune),
            listener=_listener(source, config, request, tune, stack),
            midi=MidiPlayer(port, config.settings.voices) if port else None,
            tune=tune,
            output_device=request.output_device,
        )
        _run(source, config, outputs, request.duration_s)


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


def _tune(config: Config, request: Request) -> "Tune | None":
    if not request.reference:
        return None
    from ..pipeline.reference import counted_in, load_tune

    return counted_in(load_tune(request.reference, config, with_audio=request.listen == "reference"))


def _screen(source: LiveSource, config: Config, request: Request, tune: "Tune | None") -> "Screen":
    from ..display.screen import Screen

    return Screen(config, source.name, source.rate_hz, request.ascii_only, tune)


def _listener(
    source: LiveSource, config: Config, request: Request, tune: "Tune | None", stack: contextlib.ExitStack
) -> "Listener | None":
    if not request.listen:
        return None
    from ..pipeline.listener import Listener

    listener = Listener(request.listen, request.output_device, source, config, tune)
    stack.callback(listener.speaker.close)
    return listener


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


def _run(source: LiveSource, config: Config, outputs: "Outputs", duration_s: float | None) -> None:
    from ..pipeline.live import LiveRun

    screen, held_back = outputs.screen, list[str]()

    def warn(message: str) -> None:
        if screen:
            screen.notify(message)
            held_back[:] = [*held_back[-20:], f"Warning: {message}"]
        else:
            say(f"Warning: {message}")

    stop = threading.Event()
    on_stop_signals(stop.set)
    run = LiveRun(source, config, outputs, duration_s, warn)
    if not screen:
        say(f"Tracking {source.name} at {source.rate_hz} Hz. Ctrl-C stops.")
    notices = [HEADPHONES] * bool(outputs.listener and source.is_device)
    if notices := notices + ([f"Following {outputs.tune.name}.", *outputs.tune.guesses] if outputs.tune else []):
        (screen.notify if screen else say)(" ".join(notices))
    for warning in outputs.tune.warnings if outputs.tune else ():
        warn(warning)
    try:
        run.run(stop)
    except ReaderGone:
        return
    except Exception:
        _last_words([*held_back, source.name, *run.summary_lines()], status=1)
        raise
    _last_words([*held_back, source.name, *run.summary_lines()], status=0)


def _last_words(lines: list[str], status: int) -> None:
    deadline = threading.Timer(LAST_WORDS_S, os._exit, [status])
    deadline.daemon = True
    deadline.start()
    say(*lines)
