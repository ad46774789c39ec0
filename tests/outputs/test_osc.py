"""Where OSC messages go. The name server is a mock, and the listener is on the loopback."""

import contextlib
import socket

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

from pmhll_live import SettingsError
from pmhll_live.outputs.osc import OscSender
from pmhll_live.tracking.frames import ROW

ROWS = np.array([(0.5, 1, 220, 30, 20, 0.75, -20)], ROW)


def test_the_host_is_looked_up_once(monkeypatch):
    asked, sent_to = [], []

    class Spy(socket.socket):
        def sendto(self, data, address):
            sent_to.append(address)
            return super().sendto(data, listener.getsockname())

    def look_up(host, port, **_):
        asked.append(host)
        return [(family, socket.SOCK_DGRAM, 0, "", ("127.0.0.1", port)) for family in (9999, socket.AF_INET)]

    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(5)
        monkeypatch.setattr(socket, "getaddrinfo", look_up)
        monkeypatch.setattr(socket, "socket", Spy)
        with contextlib.closing(OscSender(f"studio.test:{listener.getsockname()[1]}")) as sender:
            sender.send(ROWS)
        assert [OscMessage(listener.recv(999)).params for _ in range(2)] == [[0.5, -20, 1], [1, 220, 30, 20, 0.75]]
        assert sent_to == [listener.getsockname()] * 2  # given a name, the system would look it up again
    assert asked == ["studio.test"]


def test_an_unknown_host_is_wrong_usage(monkeypatch):
    def look_up(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    with pytest.raises(SettingsError, match=r"Cannot send OSC to studio\.test: Name or service not known"):
        OscSender("studio.test:9000")
