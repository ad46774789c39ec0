"""Sends each hop, and the notes, as Open Sound Control messages over UDP."""

import socket
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from pythonosc.osc_message_builder import OscMessageBuilder

from ..errors import SettingsError
from ..text import reason
from ..tracking.frames import Rows
from .keys import HIGHEST_KEY, Keys, velocity_of

if TYPE_CHECKING:
    from ..analysis.notes.sounding import Moment

LASTING_S = 2.0  # failures get a warning only after this long: a network may drop briefly, or a listener start late
RECOVERED_MESSAGES = 500  # this many good sends in a row end a failure; a remote host refuses only now and then


class OscSender:
    def __init__(self, address: str) -> None:
        host, _, port = address.rpartition(":")
        if not (host and port.isascii() and port.isdigit() and len(port) < 6 and 0 < int(port) < 65536):
            raise SettingsError(f"--osc {address} is not HOST:PORT. Write it as 127.0.0.1:9000.")
        try:
            # Max, Pure Data and SuperCollider listen on IPv4, and "localhost" may resolve to IPv6 first.
            self._socket, self._address = _look_up("127.0.0.1" if host == "localhost" else host.strip("[]"), int(port))
        except (OSError, UnicodeError) as error:
            raise SettingsError(f"Cannot send OSC to {host}: {reason(error)}. Check the host's name.") from None
        self._name, self._keys, self.warnings = address, Keys(), list[str]()
        self._is_connected, self._sent_well, self._failing_since_s = False, RECOVERED_MESSAGES + 1, 0.0
        self._has_warned, self._unsent_ends = False, list[list[float]]()

    def send(self, rows: Rows) -> None:
        for hop in np.split(rows, np.flatnonzero(np.diff(rows["time_s"])) + 1) if len(rows) else ():
            pitches = hop[hop["track"] > 0][["track", "f0_hz", "hnr_db", "snr_db", "confidence"]].tolist()
            if self._send("/pmhll/hop", [*hop[["time_s", "level_dbfs"]][0].tolist(), len(pitches)]):
                for pitch in pitches:
                    self._send("/pmhll/pitch", pitch)

    def send_notes(self, moments: "list[Moment]") -> None:
        for time_s, notes in moments:
            ended, begun = self._keys.change_to(notes)
            ends = self._unsent_ends[-HIGHEST_KEY:] + [[time_s, note.track, note.key, 0] for note in ended]
            self._unsent_ends = [end for end in ends if not self._send("/pmhll/note", end)]
            for note in begun:
                self._send("/pmhll/note", [time_s, note.track, note.key, velocity_of(note.level_dbfs)])

    def close(self) -> None:
        self._socket.close()

    def _send(self, path: str, values: Iterable[float]) -> bool:
        """Send one message, and return whether that worked. Errors are caught: they must not stop the log."""
        message = OscMessageBuilder(path)
        for value in values:
            message.add_arg(value)
        for _ in range(2):  # a refusal reports an earlier message, and makes this one's first try fail
            try:
                if not self._is_connected:  # only then does the system tell us that nobody listens
                    self._socket.connect(self._address)
                    self._is_connected = True
                self._socket.send(message.build().dgram)
            except OSError as error:
                self._failed(error)
            else:
                self._sent_well += 1
                return True
        return False

    def _failed(self, error: OSError) -> None:
        if self._sent_well > RECOVERED_MESSAGES:
            self._failing_since_s = time.monotonic()
        self._sent_well = 0
        if time.monotonic() > self._failing_since_s + LASTING_S and not self._has_warned:
            self._has_warned = True
            why = "nothing listens there" if isinstance(error, ConnectionError) else reason(error)
            self.warnings.append(f"Cannot send OSC to {self._name}: {why}. Still trying.")


def _look_up(host: str, port: int) -> tuple[socket.socket, tuple[Any, ...]]:
    """Resolve the host once, and return a socket and its address. python-osc's client would do so for each message."""
    failure = OSError("it has no address")
    for family, kind, _, _, address in socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM):
        try:
            sender = socket.socket(family, kind)
        except OSError as error:  # IPv6 may be switched off
            failure = error
        else:
            sender.setblocking(False)
            return sender, address
    raise failure
