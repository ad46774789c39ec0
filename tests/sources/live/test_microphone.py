"""Opening, losing and finding a microphone, on a fake PortAudio and a scripted clock."""

import sys
import threading
import types

import numpy as np
import pytest

from pmhll_live import Settings
from pmhll_live.devices import portaudio, sound_server
from pmhll_live.devices.sound_server import Routing, Source
from pmhll_live.errors import RunError
from pmhll_live.sources.live import microphone

from ...support.fake_portaudio import Card, FakePortAudio, PortAudioError


class Desk:
    """A microphone that is recording, and the cards around it."""

    def __init__(self, monkeypatch, *cards, wanted=None, reconnect=True):
        self.audio, self.now_s, self.blocks = FakePortAudio(*cards), 5.0, []
        monkeypatch.setitem(sys.modules, "sounddevice", self.audio)
        monkeypatch.setattr(microphone, "time", types.SimpleNamespace(monotonic=lambda: self.now_s))
        monkeypatch.setattr(sound_server, "_pulsectl", lambda: None)
        self.microphone = microphone.Microphone(wanted, Settings(), 20, reconnect)
        self.microphone.start(lambda block, lost: self.blocks.append((block, lost)))
        self.wait(0.1)

    def wait(self, seconds, settle=True):
        for _ in range(round(seconds / 0.02)):
            self.now_s += 0.02
            self.audio.send_block()
            assert self.microphone.check()
            if settle:
                portaudio.call(lambda: None)

    def leave_plugged(self, *cards):
        """For long enough to notice. Returns the card that is then being recorded."""
        self.audio.plugged = list(cards)
        self.wait(3)
        assert len(self.audio.streams) == (not self.microphone.away)
        return None if self.microphone.away else self.audio.streams[0].card

    @property
    def said(self):
        return "\n".join(self.microphone.warnings)


@pytest.fixture
def desk_with(monkeypatch):
    return lambda *cards, **options: Desk(monkeypatch, *cards, **options)


@pytest.mark.parametrize("shape", [(1, 8000, 1), (2, 192_000, 2), (32, 48_000, 2), (32, 16_000, 1), (18, 96_000, 18)])
def test_a_device_with_one_rate_and_one_layout_opens(desk_with, shape):
    opened = desk_with(Card("card", channels=shape[0], rate_hz=44_100, only=shape[1:])).microphone
    assert (opened.rate_hz, opened.channels) == shape[1:]


def test_a_device_that_will_not_open_is_explained(desk_with):
    with pytest.raises(RunError, match="Cannot open card: Invalid sample rate"):
        desk_with(Card("card", only=(12_345, 1)))


def test_a_stall_is_noticed_within_two_seconds_but_our_own_sleep_is_none(desk_with):
    desk = desk_with(Card("card"), reconnect=False)
    desk.audio.plugged = []
    desk.now_s += 60
    assert desk.microphone.check()
    with pytest.raises(RunError, match="stopped sending"):
        desk.wait(1.5)


@pytest.mark.parametrize("wanted", [None, "0", "usb"])
def test_another_microphone_never_stands_in_for_the_lost_one(desk_with, wanted):
    ours, other = Card("USB Mic"), Card("USB Mic Pro")
    desk = desk_with(ours, wanted=wanted)
    assert desk.leave_plugged(other) is None
    assert "back" not in desk.said
    assert desk.leave_plugged(other, ours) is ours
    assert desk.said.splitlines() == [
        "The input device USB Mic stopped sending audio. Waiting for it to return.",
        "USB Mic is back.",
    ]
    assert sum(lost for _, lost in desk.blocks) == 1


@pytest.mark.parametrize(
    ("host", "before", "after"),
    [
        ("ALSA", "USB Mic: Audio (hw:1,0)", "USB Mic: Audio (hw:2,0)"),
        ("Windows WASAPI", "Microphone (USB Mic)", "Microphone (2- USB Mic)"),
        ("MME", "Microphone (USB PnP Sound Device)"[:31], "Microphone (3- USB PnP Sound Device)"[:31]),
        ("MME", "Microphone (3- USB Audio CODEC )"[:31], "Microphone (USB Audio CODEC )"),
    ],
)
def test_it_is_known_again_in_another_socket(desk_with, host, before, after):
    desk, returned = desk_with(Card(before, host)), Card(after, host)
    assert desk.leave_plugged() is None
    assert desk.leave_plugged(returned) is returned
    assert desk.said.endswith(f"{after} is back.")


@pytest.mark.parametrize("other", [Card("Card: - (hw:1,1)", "ALSA"), Card("Card: - (hw:1,0)", "OSS")])
def test_another_input_of_the_card_or_another_host_is_not_ours(desk_with, other):
    assert desk_with(Card("Card: - (hw:1,0)", "ALSA")).leave_plugged(other) is None


@pytest.mark.parametrize("number", [0, 1])
@pytest.mark.parametrize(
    ("host", "name"), [("ALSA", "USB Mic: Audio (hw:{},0)"), ("Windows WASAPI", "Microphone ({}- USB Mic)")]
)
def test_a_namesake_that_stayed_is_not_taken_for_ours(desk_with, host, name, number):
    cards = [Card(name.format(2), host), Card(name.format(3), host)]
    desk, other, returned = desk_with(*cards, wanted=str(number)), cards[1 - number], Card(name.format(4), host)
    assert desk.leave_plugged(other) is None
    assert desk.leave_plugged(other, returned) is returned
    assert desk.said.endswith(f"{returned.name} is back.")


@pytest.mark.parametrize("number", [0, 1])
def test_of_two_with_exactly_one_name_neither_is_said_to_be_back(desk_with, number):
    cards = [Card("USB Mic"), Card("USB Mic")]
    desk = desk_with(*cards, wanted=str(number))
    assert desk.leave_plugged(cards[1 - number]) is None
    assert desk.said.count("the other of the two") == 1
    assert desk.leave_plugged(*cards) is cards[number]
    assert "may be another microphone" in desk.said
    assert "back" not in desk.said
    assert desk.microphone.name == "USB Mic, then USB Mic (perhaps another)"


def test_when_both_namesakes_left_the_first_to_return_is_taken_with_a_warning(desk_with):
    desk = desk_with(Card("Mic (hw:1,0)", "ALSA"), Card("Mic (hw:2,0)", "ALSA"))
    assert desk.leave_plugged() is None
    assert desk.leave_plugged(Card("Mic (hw:1,0)", "ALSA"))
    assert "may be another microphone" in desk.said
    assert "back" not in desk.said


def test_a_namesake_that_came_during_the_run_is_taken_only_with_a_warning(desk_with):
    desk = desk_with(Card("Mic (hw:1,0)", "ALSA"))
    assert desk.leave_plugged(Card("Mic (hw:2,0)", "ALSA"))
    assert "may be another microphone" in desk.said
    assert "back" not in desk.said


@pytest.mark.parametrize(("name", "host"), [("default", "ALSA"), ("Microsoft Sound Mapper - Input", "MME")])
def test_a_stand_in_that_cannot_be_seen_through_is_not_said_to_be_back(desk_with, name, host):
    desk = desk_with(Card(name, host))
    assert desk.leave_plugged(Card(name, host))
    assert "may be another microphone" in desk.said
    assert "back" not in desk.said


@pytest.mark.parametrize("while_away", [False, True])
def test_a_headset_in_the_laptops_socket_is_another_microphone(desk_with, monkeypatch, while_away):
    def route(port):
        source = Source("alsa_input.pci", "Built-in", port)
        monkeypatch.setattr(sound_server, "sources", lambda: (source,))
        reports[-1](Routing((source,), source))

    def watch(report, _done):
        reports.append(report)
        route("Headset" if reports[1:] else "Internal")

    reports, card = [], Card("default", "ALSA")
    monkeypatch.setattr(sound_server, "watch", watch)
    desk = desk_with(card)
    route("Internal")
    assert not desk.said
    if while_away:
        assert desk.leave_plugged() is None
    route("Headset")
    assert desk.leave_plugged(card) is card
    assert all(name in desk.microphone.warnings[-1] for name in ("Built-in (Internal)", "Built-in (Headset)"))
    assert "back" not in desk.said
    assert desk.microphone.name == "default, then Built-in (Headset)"


@pytest.mark.parametrize(("rate_hz", "channels"), [(16_000, 1), (44_100, 2), (48_000, 4)])
def test_a_return_in_another_format_is_converted(desk_with, rate_hz, channels):
    desk = desk_with(Card("Headset", rate_hz=48_000, channels=2))
    desk.leave_plugged()
    desk.blocks.clear()
    assert desk.leave_plugged(Card("Headset", rate_hz=rate_hz, channels=channels))
    assert f"is back. It now gives {channels} channel(s) at {rate_hz} Hz" in desk.said
    assert [lost for _, lost in desk.blocks] == [True] + [False] * (len(desk.blocks) - 1)
    audio = np.concatenate([block for block, _ in desk.blocks])
    assert (audio.dtype, audio.shape[1]) == (np.float32, 2)
    assert len(audio) / 48_000 == pytest.approx(desk.audio.streams[0].sent / rate_hz, abs=0.1)
    assert audio[4800:48_000, 0] == pytest.approx(np.sin(2 * np.pi * np.arange(4800, 48_000) / 240), abs=1e-3)


def test_what_keeps_a_returned_device_from_opening_is_told_once(desk_with):
    desk, returned = desk_with(Card("card")), Card("card", busy=True)
    assert desk.leave_plugged(returned) is None
    assert desk.said.count("Still waiting for card. Cannot open card: Device unavailable") == 1
    returned.busy = False
    assert desk.leave_plugged(returned) is returned


def test_a_failure_to_initialise_is_tried_again(desk_with, monkeypatch):
    def fail():
        raise PortAudioError("Unanticipated host error")

    card = Card("card")
    desk = desk_with(card)
    with monkeypatch.context() as broken:
        broken.setattr(desk.audio, "_initialize", fail)
        assert desk.leave_plugged() is None
    assert desk.leave_plugged(card) is card
    assert desk.audio._initialized == 1


def test_a_frozen_system_holds_up_nobody_and_is_reported(desk_with, monkeypatch):
    card, thawed = Card("card"), threading.Event()
    desk = desk_with(card)
    desk.audio.streams[0].abort, desk.audio.plugged = thawed.wait, []
    try:
        desk.wait(12, settle=False)
        assert desk.said.count("does not answer") == 1
        monkeypatch.setattr(portaudio, "PATIENCE_S", 0.01)
        with pytest.raises(RunError, match="does not answer"):
            portaudio.call(desk.audio._terminate)
    finally:
        thawed.set()
    monkeypatch.setattr(portaudio, "PATIENCE_S", 8)
    assert desk.leave_plugged(card) is card
    assert desk.audio._initialized == 1


def test_stopping_closes_a_stream_that_is_just_being_reopened(desk_with):
    desk = desk_with(Card("card"))
    desk.leave_plugged()
    desk.audio.plugged = [Card("card")]
    while not desk.audio.streams:
        desk.wait(0.02)
    desk.microphone.stop()
    portaudio.call(lambda: None)
    assert not desk.audio.streams
