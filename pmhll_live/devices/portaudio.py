"""Loads PortAudio, and runs every call to it on one dedicated thread.

That is not the main thread, because a frozen sound server blocks any call for ever. It is the same thread from the
import to the exit, because on Windows PortAudio's COM objects belong to the thread that initialised it.
"""

import concurrent.futures
import queue
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from ..errors import RunError

PATIENCE_S = 8.0  # the longest wait for a call
LEAVING_S = 0.5  # the longest wait for PortAudio to shut down
NO_ANSWER = "The sound system does not answer. Restart it, or reconnect the device."

Result = TypeVar("Result")


class _Thread(threading.Thread):
    """PortAudio's thread. It is a daemon, because Python would wait at exit for a `ThreadPoolExecutor`'s thread."""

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
before_restart: list[Callable[[], None]] = []  # callbacks that close the streams which a restart would destroy


def submit(function: Callable[[], Result]) -> Future[Result]:
    """Run `function` on PortAudio's thread, after all that was submitted before it."""
    if not _thread.is_alive():
        _thread.start()
    future: Future[Result] = Future()
    _thread.work.put((function, future))
    return future


def call(function: Callable[[], Result]) -> Result:
    """Run `function` on PortAudio's thread and return its result. Raise `RunError` if that takes over `PATIENCE_S`."""
    future = submit(function)
    try:
        return future.result(PATIENCE_S)
    except TimeoutError:
        raise RunError(NO_ANSWER) from None
    finally:
        future.cancel()


def shut_down() -> bool:
    """Terminate PortAudio. Return False if it is stuck, in which case Python's normal exit would hang too."""
    return bool(concurrent.futures.wait([submit(_terminate)], LEAVING_S).done)


def library() -> Any:
    """Return the module `sounddevice`, whose import initialises PortAudio."""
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
    """Initialise PortAudio again, which is the only way to make it rescan the devices."""
    audio = library()
    for close in before_restart.copy():
        close()
    try:
        _terminate()
        audio._initialize()
    except audio.PortAudioError as error:
        raise _cannot_start(error) from None


def _terminate() -> None:
    """Terminate PortAudio here, so that sounddevice's exit handler has nothing left to do on the main thread."""
    audio = sys.modules.get("sounddevice")
    if audio and audio._initialized:
        audio._terminate()


def _cannot_start(error: Exception) -> RunError:
    return RunError(f"PortAudio cannot start: {error}. Check that the sound server is running.")
