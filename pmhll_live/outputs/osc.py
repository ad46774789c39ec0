"""Each hop as Open Sound Control messages, over UDP."""

import contextlib
import socket
from collections.abc import Iterable
from typing import Any

import numpy as np
from pythonosc.osc_message_builder import OscMessageBuilder

from ..errors import SettingsError
from ..text import reason
from ..tracking.frames import Rows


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

    def send(self, rows: Rows) -> None:
        for hop in np.split(rows, np.flatnonzero(np.diff(rows["time_s"])) + 1) if len(rows) else ():
            pitches = hop[hop["track"] > 0][["track", "f0_hz", "hnr_db", "snr_db", "confidence"]].tolist()
            with contextlib.suppress(OSError):  # a listener that is not there yet must not stop the log
                self._send("/pmhll/hop", [*hop[["time_s", "level_dbfs"]][0].tolist(), len(pitches)])
                for pitch in pitches:
                    self._send("/pmhll/pitch", pitch)

    def close(self) -> None:
        self._socket.close()

    def _send(self, path: str, values: Iterable[float]) -> None:
        message = OscMessageBuilder(path)
        for value in values:
            message.add_arg(value)
        self._socket.sendto(message.build().dgram, self._address)


def _look_up(host: str, port: int) -> tuple[socket.socket, tuple[Any, ...]]:
    """Once. python-osc's client keeps the name, which the system would then look up for every message."""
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
