"""`pmhll-live devices`."""

import contextlib

from ..devices import portaudio
from ..devices.listing import INPUT, NO_DEVICE, input_devices, output_devices
from ..devices.midi import MidiPorts
from ..errors import RunError
from ..text import printable


def print_devices() -> None:
    """Print the inputs, outputs and MIDI ports. The inputs come first, without a heading, because scripts read them."""
    inputs, outputs = portaudio.call(input_devices), portaudio.call(output_devices)
    for one in inputs:
        print(f"{'*' if one.default else ' '} {printable(one)}, {one.channels} channel(s), {one.rate_hz} Hz")
    for one in outputs:
        print(f"Output {printable(one)}, for --output-device" + " (the default)" * one.default)
    with contextlib.closing(MidiPorts()) as ports:
        for number, name in enumerate(ports.names):
            print(f"MIDI port {number}: {printable(name)}, for --midi")
    if not inputs:
        raise RunError(NO_DEVICE[INPUT])
