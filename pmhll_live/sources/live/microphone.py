"""Records from an input device at its own rate, detects when it stalls or goes away, and can wait for its return."""

import concurrent.futures
import time
from concurrent.futures import Future

import numpy as np

from ...devices import portaudio, sound_server
from ...devices.listing import choose, input_devices
from ...devices.sound_server import Source
from ...errors import RunError
from ...settings import MOST_CHANNELS, Settings, check_channels
from .. import Block, Deliver
from .connection import Connection, Format, formats
from .lookout import Lookout

STALL_S = 1.0  # a device that sends no block for this long counts as lost
FIRST_BLOCK_S = 3.0  # the same limit for the first block
LONGEST_STEP_S = 0.25  # the most waiting time that one check adds: a longer gap means that this process was suspended
RETRY_S = 0.5  # between attempts to reopen a lost device
CLOSING_S = 0.3  # the longest wait for the stream to close


class Microphone:
    is_device, away = True, False

    def __init__(self, wanted: str | None, settings: Settings, block_ms: float, reconnect: bool) -> None:
        self._block_ms, self._reconnect, self._fewest_channels = block_ms, reconnect, settings.channel or 1
        devices = portaudio.call(input_devices)
        device = choose(devices, wanted)
        check_channels(settings, min(device.channels, MOST_CHANNELS))
        lookout = Lookout(device, [other for other in devices if other.host == device.host])
        to_try = list(formats(device, self._fewest_channels))
        # The last connection that delivered audio, which says what microphone to look for after a loss.
        self._known = portaudio.call(lambda: Connection(lookout, None, to_try, block_ms))
        self._format = self._known.format
        self.rate_hz, self.channels = self._format.rate_hz, self._format.channels
        self.name, self.warnings = device.name, list[str]()
        self.latency_s = self._known.latency_s
        self._connection: Connection | None = self._known
        self._attempt: Future[Connection | None] | None = None
        self._told = set[str]()  # the reasons already reported since the device was lost
        self._blocks_seen, self._checked_s, self._waited_s = 0, 0.0, 0.0

    def start(self, deliver: Deliver) -> None:
        self._deliver = deliver
        portaudio.call(lambda: self._known.start(deliver, self._on_change, may_move=not self._reconnect))
        self._checked_s = time.monotonic()

    def check(self) -> bool:
        now_s = time.monotonic()
        self._waited_s += min(now_s - self._checked_s, LONGEST_STEP_S)
        self._checked_s = now_s
        if self._connection:
            self._watch(self._connection)
        elif self._attempt:
            self._await(self._attempt)
        elif self._waited_s > RETRY_S:
            self._attempt, self._waited_s = portaudio.submit(self._reopen), 0.0
        return True

    def stop(self) -> None:
        concurrent.futures.wait([portaudio.submit(self._close)], CLOSING_S)

    def _watch(self, connection: Connection) -> None:
        if connection.blocks > self._blocks_seen:
            self._blocks_seen, self._waited_s = connection.blocks, 0.0
            if self.away:
                self._welcome(connection)
        patience_s = (STALL_S if self._blocks_seen else FIRST_BLOCK_S) + self._block_ms / 1000
        if connection.problem or self._waited_s > patience_s:
            self._lose(connection)

    def _lose(self, connection: Connection) -> None:
        connection.problem = connection.problem or "stopped sending audio"
        problem = f"The input device {connection.name} {connection.problem}"
        if not self._reconnect:
            raise RunError(f"{problem}. Check its cable and the sound server; --reconnect waits for it to return.")
        if self.away:
            self._still_waiting(f"It is listed, but {connection.problem}.")
        else:
            self.warnings.append(f"{problem}. Waiting for it to return.")
        self.away, self._connection, self._waited_s = True, None, 0.0
        portaudio.submit(connection.close)

    def _await(self, attempt: Future[Connection | None]) -> None:
        if not attempt.done():
            if self._waited_s > portaudio.PATIENCE_S:
                self._still_waiting(portaudio.NO_ANSWER)
            return
        self._attempt, self._blocks_seen, self._waited_s = None, 0, 0.0
        try:
            self._connection = attempt.result()
        except RunError as error:
            self._still_waiting(str(error))

    def _still_waiting(self, why: str) -> None:
        if why not in self._told:
            self._told.add(why)
            self.warnings.append(f"Still waiting for {self._known.name}. {why}")

    def _reopen(self) -> Connection | None:
        """Open and start the lost microphone, or return None if it is not listed. This runs on PortAudio's thread."""
        known, source = self._known, None
        if known.source and not (source := known.source.find(sound_server.sources())):
            return None
        portaudio.restart()
        device = known.device.find([one for one in input_devices() if one.host == known.device.ours.host])
        if not device:
            if known.device.sees_a_double:
                raise RunError("A device of that name is there, but it seems to be the other of the two.")
            return None
        to_try = [self._format, *formats(device.ours, self._fewest_channels)]
        connection = Connection(device, source, to_try, self._block_ms)
        connection.start(_Resumption(self._deliver, connection.format, self._format), self._on_change, may_move=False)
        return connection

    def _welcome(self, connection: Connection) -> None:
        name, device, source = connection.name, connection.device, connection.source
        if not device.sure or (source and not source.sure):
            news = f"Recording from {name} now. It may be another microphone of the same name."
            self.name += f", then {name} (perhaps another)"
        elif source and self._known.source and source.ours.port != self._known.source.ours.port:
            news = f"Recording from {name} now, in place of {self._known.name}."
            self.name += f", then {name}"
        elif device.ours.is_stand_in and not self._known.source:
            news = f"Recording from {name} again. The system chooses what is behind it: it may be another microphone."
        else:
            news = f"{name} is back."
        if connection.format != self._format:
            news += f" It now gives {connection.format}, converted to {self._format}."
        self.away, self._known, self.latency_s = False, connection, connection.latency_s
        self._told.clear()
        self.warnings.append(news)

    def _on_change(self, old: Source, new: Source) -> None:
        self.name += f", then {new}"
        self.warnings.append(f"The sound server changed the microphone from {old} to {new}.")

    def _close(self) -> None:
        """Close the stream. This runs on PortAudio's thread, so any attempt to reopen has ended by then."""
        attempt = self._attempt
        connection = attempt.result() if attempt and not attempt.exception() else self._connection
        if connection:
            connection.close()


class _Resumption:
    """Converts a reconnected device's blocks to the run's original format, and marks the first as following a gap."""

    def __init__(self, deliver: Deliver, given: Format, wanted: Format) -> None:
        self._deliver, self._channels, self._lost = deliver, wanted.channels, True
        self._resampler = None
        if given.rate_hz != wanted.rate_hz:
            import soxr

            self._resampler = soxr.ResampleStream(given.rate_hz, wanted.rate_hz, wanted.channels)

    def __call__(self, block: Block, lost: bool) -> None:
        if block.shape[1] != self._channels:
            block = np.pad(block[:, : self._channels], ((0, 0), (0, max(0, self._channels - block.shape[1]))))
        if self._resampler:
            block = self._resampler.resample_chunk(block)
        self._lost |= lost
        if len(block):
            self._deliver(block, self._lost)
            self._lost = False
