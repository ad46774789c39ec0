"""PortAudio, and the one thread that may call it.

Not the main thread, because a frozen sound server blocks any call for good. And always the same one, from the import
to the end, because on Windows PortAudio's COM objects belong to the thread that initialised it.
"""

import concurrent.futures
import queue
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from ..errors import RunError

PATIENCE_S = 8.0
LEAVING_S = 0.5
NO_ANSWER = "The sound system does not answer. Restart it, or reconnect the device."

Result = TypeVar("Result")


class _Thread(threading.Thread):
    """A daemon, where the standard library's executor would be waited for at exit."""

    def __init__(self) -> None:
        super().__init__(name="PortAudio", daemon=True)
        self.work: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()

    def run(self) -> None:
        while True:
            function, future = self.work.get()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(function())
                except Exception as error:
                    future.set_exception(error)


_thread = _Thread()
before_restart: list[Callable[[], None]] = []  # each closes a stream that PortAudio would take down with it


def submit(function: Callable[[], Result]) -> Future[Result]:
    """Run `function` on PortAudio's thread, after all that was submitted before it."""
    if not _thread.is_alive():
        _thread.start()
    future: Future[Result] = Future()
    _thread.work.put((function, future))
    return future


def call(function: Callable[[], Result]) -> Result:
    """The same, and wait for the result, though not for ever."""
    future = submit(function)
    try:
        return future.result(PATIENCE_S)
    except TimeoutError:
        raise RunError(NO_ANSWER) from None
    finally:
        future.cancel()


def shut_down() -> bool:
    """False if PortAudio is stuck, and Python's orderly exit would be too."""
    return bool(concurrent.futures.wait([submit(_terminate)], LEAVING_S).done)


def library() -> Any:
    """The module `sounddevice`, whose import initialises PortAudio."""
    assert threading.current_thread() is _thread
    try:
        import sounddevice
    except OSError:
        raise RunError(
            "PortAudio is not installed, so no microphone can be opened. "
            "On Debian or Ubuntu: sudo apt-get install libportaudio2"
        ) from None
    except Exception as error:  # its own error class is in the module that failed to load
        raise _cannot_start(error) from None
    return sounddevice


def restart() -> None:
    """Only this makes PortAudio look at the devices again."""
    audio = library()
    for close in before_restart.copy():
        close()
    try:
        _terminate()
        audio._initialize()
    except audio.PortAudioError as error:
        raise _cannot_start(error) from None


def _terminate() -> None:
    """This leaves nothing to do for sounddevice's exit handler, which runs on the main thread."""
    audio = sys.modules.get("sounddevice")
    if audio and audio._initialized:
        audio._terminate()


def _cannot_start(error: Exception) -> RunError:
    return RunError(f"PortAudio cannot start: {error}. Check that the sound server is running.")
