"""Choosing a device, and the thread on which PortAudio is called."""

import os
import sys

import pytest

from pmhll_live import SettingsError
from pmhll_live.devices.listing import Device, choose

from ..support.command import finish, logged_s, running, wait_until

WINDOWS = [
    ("Microsoft Sound Mapper - Input", "MME"),
    ("Microphone (USB PnP Sound Devic", "MME"),
    ("Microphone Array (Realtek(R) Au", "MME"),
    ("Primary Sound Capture Driver", "Windows DirectSound"),
    ("Microphone (USB PnP Sound Device)", "Windows DirectSound"),
    ("Microphone Array (Realtek(R) Audio)", "Windows DirectSound"),
    ("Microphone Array (Realtek(R) Audio)", "Windows WASAPI"),
    ("Microphone (USB PnP Sound Device)", "Windows WASAPI"),
    ("Microphone Array (Realtek HD Audio Mic input)", "Windows WDM-KS"),
    ("Stereo Mix (Realtek HD Audio Stereo input)", "Windows WDM-KS"),
    ("Microphone (USB PnP Sound Device)", "Windows WDM-KS"),
]

# Notes the thread of each call into sounddevice, from its import to its exit handler.
SPY = """
import atexit, sys, threading
from pmhll_live.cli import main

def note(frame, event, _):
    if event == "call" and frame.f_code.co_filename.endswith("sounddevice.py"):
        calls.add((frame.f_code.co_name, threading.get_native_id()))

calls = set()
atexit.register(lambda: [print(*call) for call in list(calls)])
atexit.register = lambda function, register=atexit.register: register(lambda: (sys.setprofile(note), function()))
threading.setprofile(note)
main()
"""


def listed(names, default=1):
    return [Device(number, name, host, 2, 48_000, number == default) for number, (name, host) in enumerate(names)]


def test_an_ambiguous_name_lists_its_candidates():
    known = listed([(name, "ALSA") for name in ("USB Mic", "USB Mic Pro", "Built-in")], default=2)
    assert [choose(known, wanted).number for wanted in (None, "1", "usb mic", "pro")] == [2, 1, 0, 1]
    with pytest.raises(SettingsError, match=r"Several.*0: USB Mic \(ALSA\); 1: USB Mic Pro \(ALSA\)$"):
        choose(known, "usb")


@pytest.mark.parametrize(
    ("wanted", "number"),
    [(None, 1), ("4", 4), ("usb", 7), (WINDOWS[4][0], 7), ("realtek", 6), ("stereo mix", 9), (WINDOWS[1][0], 1)],
)
def test_one_microphone_under_several_host_apis_is_one(wanted, number):
    assert choose(listed(WINDOWS), wanted).number == number


def test_two_microphones_under_several_host_apis_are_two():
    with pytest.raises(SettingsError, match=r"number: 6: [^;]*WASAPI\); 7: [^;]*WASAPI\)$"):
        choose(listed(WINDOWS), "micro")


def test_portaudio_is_called_on_one_thread_from_its_import_to_its_end(mic, tmp_path):
    log = tmp_path / "log.csv"
    with running("--csv", log, "--reconnect", command=[sys.executable, "-c", SPY], env=mic.env) as process:
        wait_until(lambda: logged_s(log))
        mic.unplug()
        lost_at_s = logged_s(log)
        mic.plug_in()
        wait_until(lambda: logged_s(log) > lost_at_s + 1)
        process.terminate()
        calls = [line.split() for line in process.stdout.read().decode().splitlines()]
        finish(process)
    threads = {thread for name, thread in calls if name != "_exit_handler"}
    assert {"<module>", "_initialize", "query_devices", "start", "abort", "close", "_terminate"} <= dict(calls).keys()
    assert len(threads) == 1
    assert dict(calls)["_exit_handler"] not in threads


@pytest.mark.parametrize(("stuck_in", "status"), [("import", 1), ("query_devices", 1), ("_terminate", 0)])
def test_no_call_into_portaudio_can_keep_the_command(tmp_path, stuck_in, status):
    (tmp_path / "sounddevice.py").write_text(
        f"""
import atexit, threading, types

def step(name):
    if name == {stuck_in!r}:
        threading.Event().wait()

step("import")
card = dict(index=0, name="card", hostapi=0, max_input_channels=1, max_output_channels=0, default_samplerate=8000)
default, _initialized = types.SimpleNamespace(device=(0, 0)), 1
query_hostapis = lambda _: dict(name="host")
query_devices = lambda: step("query_devices") or [card]
_terminate = lambda: step("_terminate")
atexit.register(threading.Event().wait)
"""
    )
    impatient = (
        "from pmhll_live import cli; from pmhll_live.devices import portaudio as p; p.PATIENCE_S = 2; cli.main()"
    )
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    with running("devices", command=[sys.executable, "-c", impatient], env=env) as process:
        assert process.wait(60) == status
        assert (b"does not answer" in process.stderr.read()) == bool(status)
        assert (b"* 0: card" in process.stdout.read()) != bool(status)
