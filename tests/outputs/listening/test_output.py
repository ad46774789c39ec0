"""An output device's stream, on a stand-in for PortAudio and on a clock that the test moves."""

import contextlib
import sys
import types

import numpy as np
import pytest

from pmhll_live.devices import portaudio, sound_server
from pmhll_live.devices.listing import INPUT, OUTPUT, choose, input_devices, output_devices
from pmhll_live.devices.sound_server import Routing, Source
from pmhll_live.outputs.listening import output, speaker
from pmhll_live.outputs.listening.limiter import FULL_SCALE

from ...support.fake_portaudio import Card, FakePortAudio
from ...support.sounds import RATE

BLOCK_S = 0.02


class Rig:
    def __init__(self, monkeypatch, stack):
        self.card, self.now_s, self._stack = Card("headset", channels=2, outputs=2), 0.0, stack
        self.audio = FakePortAudio(self.card)
        clock = types.SimpleNamespace(monotonic=lambda: self.now_s, perf_counter=lambda: self.now_s, sleep=self._sleep)
        monkeypatch.setitem(sys.modules, "sounddevice", self.audio)
        monkeypatch.setattr(sound_server, "watch", lambda report, *_, **__: setattr(self, "route", report))
        for module in (output, speaker):
            monkeypatch.setattr(module, "time", clock)

    def speaker(self):
        one = self._stack.enter_context(contextlib.closing(speaker.Speaker(None, RATE, 1, 1000 * BLOCK_S, FULL_SCALE)))
        one.start()
        return one

    def play(self, *speakers, seconds=0.4):
        """Write a level of 0.1 to each speaker for this long, and return the level that the device plays in the end."""
        for _ in range(round(seconds / BLOCK_S)):
            for one in speakers:
                one.write(np.full((round(BLOCK_S * RATE), 1), 0.1, np.float32), self.now_s, self.now_s)
            for _ in range(4):
                self.now_s += BLOCK_S / 4
                block = self.audio.take_block()
        return round(float(block.mean()), 2)

    def wait(self, one, seconds):
        for _ in range(round(seconds / 0.1)):
            self.now_s += 0.1
            one.check(may_reopen=True)
            portaudio.call(lambda: None)

    def _sleep(self, seconds):
        self.now_s += seconds


@pytest.fixture
def rig(monkeypatch):
    with contextlib.ExitStack() as stack:
        yield (rig := Rig(monkeypatch, stack))
    assert (portaudio.call(lambda: rig.audio.streams), portaudio.before_restart) == ([], [])


def test_sounds_share_one_stream_which_lasts_as_long_as_any_does(rig):
    first, second = rig.speaker(), rig.speaker()
    assert rig.play(first, second) == 0.2
    first.close()
    assert rig.play(second, seconds=2) == 0.1


def test_the_search_for_a_microphone_does_not_cost_the_output(rig):
    one = rig.speaker()
    portaudio.call(portaudio.restart)
    for may_reopen in (False, True):
        one.check(may_reopen)
        assert portaudio.call(lambda: len(rig.audio.streams)) == may_reopen
    assert (rig.play(one), one.warnings) == (0.1, [])


@pytest.mark.parametrize("is_told", [True, False], ids=["ends", "stalls"])
def test_a_headset_that_changes_its_format_is_opened_again(rig, is_told):
    one = rig.speaker()
    rig.play(one)
    rig.card.only, rig.card.busy = (16_000, 1), True
    if is_told:
        rig.audio.streams[0].finished_callback()
    rig.wait(one, 1)
    rig.card.busy = False
    rig.wait(one, 0.7)
    assert (rig.play(one), rig.audio.streams[0].samplerate, one.dropouts, one.warnings) == (0.1, 16_000, 1, [])


@pytest.mark.parametrize(("name", "is_busy"), [("headset", True), ("Microsoft Sound Mapper - Output", False)])
def test_a_stream_that_cannot_reach_the_same_device_again_is_given_up(rig, name, is_busy):
    rig.card.name = name
    one = rig.speaker()
    rig.card.busy = is_busy
    rig.audio.streams[0].finished_callback()
    rig.wait(one, 4)
    assert (rig.audio.streams, ["was disconnected" in warning for warning in one.warnings]) == ([], [True])


@pytest.mark.parametrize("returns", [True, False])
def test_a_sound_server_may_change_a_headsets_profile_but_not_play_on_a_loudspeaker(rig, returns):
    rig.card.host = "ALSA"
    one, room = rig.speaker(), Source("alsa_output.pci", "Loudspeaker")
    music, call = (Source(f"bluez_output.0A_1B_2C_3D_4E_5F.{end}", "Buds") for end in ("a2dp-sink", "headset"))
    rig.route(Routing((room, music), music))
    rig.route(Routing((room,), room))
    assert rig.play(one) == 0
    rig.route(Routing((room, call), call if returns else room))
    for _ in range(4 * returns):
        assert rig.play(one, seconds=2) == 0.1
        rig.wait(one, 1)
    rig.wait(one, 4 * (not returns))
    assert ["Buds was disconnected" in warning for warning in one.warnings] == [True] * (not returns)


def test_on_windows_the_default_devices_are_wasapis(monkeypatch):
    cards = [
        Card(name, host, channels=int(name == "mic"), outputs=2 * (name != "mic"))
        for host in ("MME", "Windows WASAPI", "Windows WDM-KS")
        for name in ("mic", "monitor", "headphones")
    ]
    monkeypatch.setitem(sys.modules, "sounddevice", FakePortAudio(*cards))
    sides = (input_devices, INPUT), (output_devices, OUTPUT)
    assert [choose(portaudio.call(devices), None, side).number for devices, side in sides] == [3, 5]
