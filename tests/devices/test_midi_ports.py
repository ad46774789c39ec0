"""MIDI ports by the names that ALSA, PipeWire and Windows give them, on a stand-in for RtMidi."""

import signal
import subprocess
import sys
import types

import pytest

from pmhll_live import SettingsError
from pmhll_live.devices import midi_process
from pmhll_live.devices.midi import choose_port
from pmhll_live.devices.midi_process import GONE, RETURNED, SENT, Port

NOTE = [(0x90, 60, 100)]
THROUGH = "Midi Through:Midi Through Port-0 14:0"
MIRRORS = [
    "Midi-Bridge:FLUID Synth (935):(playback_0) Synth input port (935:0)",
    "Midi-Bridge:FLUID Synth (935)Synth input port (935:0) (playback)",
    "a2j:FLUID Synth (935) [128] (playback): Synth input port (935:0)",
]


def fluid(process, client=128):
    return f"FLUID Synth ({process}):Synth input port ({process}:0) {client}:0"


class Output:
    def __init__(self, system, *names):
        self.names, self.opened, self.sent = names, [], []
        self.get_current_api = lambda: types.SimpleNamespace(name=system)
        self.get_ports, self.close_port, self.send_message = lambda: list(self.names), lambda: None, self.sent.append

    def open_port(self, number, _):
        self.opened.append(self.names[number])


def after_listing(port, output, *names):
    output.names = names
    port.look()
    return port.send(NOTE)


@pytest.mark.parametrize("mirror", MIRRORS)
def test_a_port_and_its_mirror_are_one(mirror):
    names = [THROUGH, fluid(935), mirror]
    assert [choose_port(names, wanted) for wanted in ("fluid", "2", mirror)] == [1, 2, 2]
    assert choose_port([mirror], "fluid") == 0
    with pytest.raises(SettingsError, match=r"Several.*1: FLUID[^;]*; 3: FLUID[^;]*$"):
        choose_port([*names, fluid(936, 129)], "fluid")


def test_on_windows_a_port_stays_itself_when_its_index_moves():
    port = Port(output := Output("WINDOWS_MM", "Wavetable 0", "Keys 1", "Organ 2"), 2)
    assert after_listing(port, output, "Wavetable 0", "Organ 1") == SENT
    assert after_listing(port, output, "Wavetable 0", "Keys 1") == GONE
    assert after_listing(port, output, "Wavetable 0", "Organ 1", "Keys 2") == RETURNED
    assert (output.opened, output.sent) == (["Organ 2", "Organ 1"], [*NOTE, (0x80, 60, 0)])


def test_a_restarted_synthesiser_is_known_under_new_numbers_and_its_twin_is_not_taken_for_it():
    twin = fluid(936, 129)
    port = Port(output := Output("LINUX_ALSA", THROUGH, fluid(935), twin), 1)
    assert after_listing(port, output, THROUGH, twin) == GONE
    assert after_listing(port, output, THROUGH, twin, fluid(990, 130)) == RETURNED
    assert after_listing(port, output, THROUGH, fluid(999), twin) == RETURNED
    assert after_listing(port, output, THROUGH, fluid(999)) == SENT
    assert output.opened == [fluid(935), fluid(990, 130), fluid(999)]


def test_a_port_that_refuses_a_message_is_opened_again():
    port = Port(output := Output("MACOSX_CORE", "Organ"), 0)
    output.send_message = lambda _: 1 / 0
    assert port.send(NOTE) == GONE
    assert after_listing(port, output, "Organ") == RETURNED


def test_the_ports_process_outlives_ctrl_break():
    script = (
        f"import runpy, signal; signal.SIGBREAK = signal.SIGUSR1; runpy.run_path({midi_process.__file__!r})['main']()"
    )
    env = {"JACK_DEFAULT_SERVER": "pmhll-test-none"}
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=env
    ) as child:
        assert child.stdout.readline()
        child.send_signal(signal.SIGUSR1)
    assert child.returncode == 0
