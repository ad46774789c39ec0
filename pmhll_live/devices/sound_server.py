"""Finds out which microphone PulseAudio or PipeWire has put behind a device such as "default".

When a microphone is unplugged, or the default changes, the server moves our stream to another, and PortAudio sees
nothing of it. So we ask the server itself.
"""

import contextlib
import functools
import os
import re
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

LISTEN_S = 1.0  # the longest wait for an event, and so how soon `watch` notices that it should end
_BLUETOOTH = re.compile(r"bluez_\w+\.((?:[0-9A-F]{2}[_:]){5}[0-9A-F]{2})")  # "bluez_output.AA_BB_CC_DD_EE_FF.1"


@dataclass(frozen=True)
class Source:
    name: str
    description: str = field(compare=False)
    port: str = field(default="", compare=False)  # a laptop's own microphone and its socket are ports of one source

    def __str__(self) -> str:
        return f"{self.description} ({self.port})" if self.port else self.description

    @property
    def headset(self) -> str | None:
        """The address of the Bluetooth device, if this is one. It stays when a new profile changes the name."""
        found = _BLUETOOTH.match(self.name)
        return found[1] if found else None


@dataclass(frozen=True)
class Routing:
    sources: tuple[Source, ...]
    ours: Source | None  # the source that this process records from


def sources() -> tuple[Source, ...]:
    """Return the server's sources, or none if there is no server.

    A frozen server blocks this call, as it does PortAudio.
    """
    with _connected() as server:
        if server:
            return _routing(server).sources
    return ()


def watch(report: Callable[[Routing], None], done: threading.Event, outputs: bool = False) -> None:
    """Report the routing now and at each change, from a thread of its own, until `done` or the server's end.

    With `outputs`, the routing's `sources` are the sinks, and `ours` is the sink that this process plays on.
    """
    if _pulsectl():
        threading.Thread(target=_watch, args=(report, done, outputs), name="sound server", daemon=True).start()


@contextlib.contextmanager
def asking_for(source: Source | None) -> Iterator[None]:
    """Connect any stream that is opened within this context to `source`, by way of environment variables.

    Moving the stream after opening it would make the server remember that choice for later runs.
    """
    targets = {"PULSE_SOURCE": source.name, "PIPEWIRE_NODE": source.name.removesuffix(".monitor")} if source else {}
    if source and source.name.endswith(".monitor"):  # which to PipeWire itself is a sink that is recorded from
        targets["PIPEWIRE_ALSA"] = "{ stream.capture.sink = true }"
    before = {name: os.environ.get(name) for name in targets}
    os.environ.update(targets)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def _watch(report: Callable[[Routing], None], done: threading.Event, outputs: bool) -> None:
    changed = True

    def on_event(_event: object) -> None:
        nonlocal changed
        changed = True
        raise _pulsectl().PulseLoopStop

    with _connected() as server:
        if not server:
            return
        server.event_callback_set(on_event)
        server.event_mask_set(*(("sink", "sink_input") if outputs else ("source", "source_output")))
        while not done.is_set():
            if changed:
                changed = False
                routing = _routing(server, outputs)
                # A change during the queries may have made their results inconsistent.
                if not (changed or done.is_set()):
                    report(routing)
            else:
                server.event_listen(LISTEN_S)


def _routing(server: Any, outputs: bool = False) -> Routing:
    listed = {
        source.index: Source(
            source.name, source.description, source.port_active.description if source.port_active else ""
        )
        for source in (server.sink_list() if outputs else server.source_list())
    }
    process = str(os.getpid())
    us = {client.index for client in server.client_list() if client.proplist.get("application.process.id") == process}
    streams = server.sink_input_list() if outputs else server.source_output_list()
    ours = (listed.get(stream.sink if outputs else stream.source) for stream in streams if stream.client in us)
    return Routing(tuple(listed.values()), next(ours, None))


@contextlib.contextmanager
def _connected() -> Iterator[Any]:
    """Yield a connection to the sound server, or None if there is none. If the server dies, the block ends quietly."""
    pulsectl = _pulsectl()
    if not pulsectl:
        yield None
        return
    with (
        contextlib.suppress(pulsectl.PulseError, pulsectl.PulseDisconnected, pulsectl._pulsectl.LibPulse.CallError),
        pulsectl.Pulse("pmhll-live", connect=False) as server,
    ):
        with contextlib.suppress(pulsectl.PulseError):
            server.connect(autospawn=False)
        yield server if server.connected else None


@functools.cache
def _pulsectl() -> Any:
    try:
        import pulsectl
    except (ImportError, OSError):  # not Linux, or no libpulse
        return None
    return pulsectl
