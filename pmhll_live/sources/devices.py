"""PortAudio, and the inputs that it offers."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, TypeVar

from ..errors import RunError, SettingsError

PATIENCE_S = 8.0
NO_DEVICE = "No input device was found. Connect a microphone, or try --demo or --input FILE."

Result = TypeVar("Result")
_calls: list[Future[Any]] = []


@dataclass(frozen=True)
class Device:
    number: int
    name: str
    host: str
    channels: int
    rate_hz: int
    default: bool

    def __str__(self) -> str:
        return f"{self.number}: {self.name} ({self.host})"


def portaudio() -> Any:
    try:
        import sounddevice
    except OSError:
        raise RunError(
            "PortAudio is not installed, so no microphone can be opened. "
            "On Debian or Ubuntu: sudo apt-get install libportaudio2"
        ) from None
    except Exception as error:  # its own error class is in the module that failed to load
        raise RunError(f"PortAudio cannot start: {error}. Check that the sound server is running.") from None
    return sounddevice


def input_devices() -> list[Device]:
    audio = portaudio()
    return [
        Device(
            number=info["index"],
            name=info["name"],
            host=audio.query_hostapis(info["hostapi"])["name"],
            channels=info["max_input_channels"],
            rate_hz=round(info["default_samplerate"]),
            default=info["index"] == audio.default.device[0],
        )
        for info in audio.query_devices()
        if info["max_input_channels"] > 0
    ]


def choose(devices: list[Device], wanted: str | None) -> Device:
    """By number, whole name or part of a name; the default if none is wanted."""
    if not devices:
        raise RunError(NO_DEVICE)
    if wanted is None:
        return next((device for device in devices if device.default), devices[0])
    text = wanted.strip().casefold()
    if text.isdecimal():
        found = [device for device in devices if str(device.number) == text]
    else:
        found = [device for device in devices if device.name.casefold() == text]
        found = found or [device for device in devices if text in f"{device.name} ({device.host})".casefold()]
    if len(found) == 1:
        return found[0]
    problem = "Several input devices match" if found else "No input device matches"
    raise SettingsError(f"{problem} '{wanted}'. Choose one by number: {'; '.join(map(str, found or devices))}")


def in_background(call: Callable[[], Result]) -> Future[Result]:
    """A frozen sound server blocks any PortAudio call for good, so none runs on a thread that we need."""
    future: Future[Result] = Future()

    def work() -> None:
        try:
            future.set_result(call())
        except Exception as error:
            future.set_exception(error)

    _calls[:] = [*(earlier for earlier in _calls if not earlier.done()), future]
    threading.Thread(target=work, daemon=True).start()
    return future


def answer(future: Future[Result]) -> Result:
    try:
        return future.result(PATIENCE_S)
    except TimeoutError:
        raise RunError("The sound system does not answer. Restart it, or reconnect the device.") from None


def portaudio_is_stuck() -> bool:
    """If so, its exit handler would be too."""
    return not all(future.done() for future in _calls)
