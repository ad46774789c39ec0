"""Each hop as Open Sound Control messages, over UDP."""

import contextlib

import numpy as np
from pythonosc.udp_client import SimpleUDPClient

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
            self._client = SimpleUDPClient("127.0.0.1" if host == "localhost" else host.strip("[]"), int(port))
        except (OSError, UnicodeError) as error:
            raise SettingsError(f"Cannot send OSC to {host}: {reason(error)}. Check the host's name.") from None

    def send(self, rows: Rows) -> None:
        for hop in np.split(rows, np.flatnonzero(np.diff(rows["time_s"])) + 1) if len(rows) else ():
            pitches = hop[hop["track"] > 0][["track", "f0_hz", "hnr_db", "snr_db", "confidence"]].tolist()
            with contextlib.suppress(OSError):  # a listener that is not there yet must not stop the log
                self._client.send_message("/pmhll/hop", [*hop[["time_s", "level_dbfs"]][0].tolist(), len(pitches)])
                for pitch in pitches:
                    self._client.send_message("/pmhll/pitch", list(pitch))
