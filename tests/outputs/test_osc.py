"""Where OSC messages go. The name server is a mock, and the listener is on the loopback."""

import contextlib
import socket
import types

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

from pmhll_live import SettingsError
from pmhll_live.outputs import osc
from pmhll_live.outputs.osc import OscSender
from pmhll_live.tracking.frames import ROW

ROWS = np.array([(0.5, 1, 220, 30, 20, 0.75, -20)], ROW)


def test_the_host_is_looked_up_once(monkeypatch):
    asked, sent_to = [], []

    class Spy(socket.socket):
        def connect(self, address):
            sent_to.append(address)
            return super().connect(listener.getsockname())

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
        assert sent_to == [listener.getsockname()]  # given a name, the system would look it up again
    assert asked == ["studio.test"]


def test_an_unknown_host_is_wrong_usage(monkeypatch):
    def look_up(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    with pytest.raises(SettingsError, match=r"Cannot send OSC to studio\.test: Name or service not known"):
        OscSender("studio.test:9000")


def test_a_lasting_failure_is_told_once_and_a_late_listener_misses_nothing(monkeypatch):
    clock = types.SimpleNamespace(now_s=0.0, monotonic=lambda: clock.now_s)
    monkeypatch.setattr(osc, "time", clock)
    with socket.socket(type=socket.SOCK_DGRAM) as picky, contextlib.ExitStack() as stack:
        picky.bind(("127.0.0.1", 0))
        address = picky.getsockname()
        picky.connect(address)  # the port stays ours, but refuses everyone else
        sender, told = stack.enter_context(contextlib.closing(OscSender(f"127.0.0.1:{address[1]}"))), []
        for clock.now_s in (0, 1, 1.9, 2.5, 60):
            sender.send(ROWS)
            told.append(len(sender.warnings))
        assert told == [0, 0, 0, 1, 1]
        assert "nothing listens there" in sender.warnings[0]
        picky.connect(sender._socket.getsockname())
        picky.settimeout(5)
        sender.send(ROWS)
        assert [OscMessage(picky.recv(999)).address for _ in range(2)] == ["/pmhll/hop", "/pmhll/pitch"]
