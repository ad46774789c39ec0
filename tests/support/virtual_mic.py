"""A microphone for the real PortAudio: a private PulseAudio or PipeWire server, reached over Unix sockets only.

The Makefile names the Debian packages that each needs.
"""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from .command import wait_until

PIPEWIRE_PLUG_IN = "usr/lib/*/alsa-lib/libasound_module_pcm_pipewire.so"


class VirtualMic:
    """Run the command with `env`, and what is played here arrives at its default input.

    That microphone is called "mic". `connect` adds others to the same server.
    """

    def __init__(self, rate_hz=48_000, channels=1):
        self.rate_hz, self._channels = rate_hz, channels
        self._home = tempfile.TemporaryDirectory(prefix="mic-", dir="/tmp")  # a socket's path must be short
        home = self._folder = Path(self._home.name)
        (home / "client.conf").write_text("autospawn = no\n")
        (home / "alsa.conf").write_text("pcm.default { type pulse }\n")
        self.env = {key: value for key, value in os.environ.items() if not key.startswith(("PULSE_", "PIPEWIRE_"))} | {
            "PULSE_SERVER": f"unix:{home}/socket",
            "PULSE_COOKIE": f"{home}/cookie",
            "PULSE_CLIENTCONFIG": f"{home}/client.conf",
            "ALSA_CONFIG_PATH": f"{home}/alsa.conf",
            "JACK_DEFAULT_SERVER": home.name,  # which is not running
        }
        self._players = []

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *_):
        self.unplug()
        self._home.cleanup()

    def plug_in(self):
        home = str(self._folder)
        private = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "PULSE_RUNTIME_PATH", "PULSE_STATE_PATH"), home)
        flags = "-n --daemonize=no --use-pid-file=no --exit-idle-time=-1 --disable-shm --realtime=no"
        self._server = subprocess.Popen(
            [
                *("setpriv", "--pdeathsig", "KILL", "pulseaudio", *flags.split(), "--high-priority=no"),
                *("-L", f"module-null-sink {self._sink('mic')}"),
                *("-L", f"module-native-protocol-unix socket={home}/socket auth-cookie={home}/cookie"),
            ],
            env=self.env | private | {"DBUS_SESSION_BUS_ADDRESS": f"unix:path={home}/no-bus"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        wait_until(lambda: self._pactl("set-default-source", "mic.monitor").returncode == 0, "the sound server")

    def unplug(self):
        self._server.kill()
        self._server.wait()
        self.hush()

    def connect(self, name):
        assert self._pactl("load-module", "module-null-sink", self._sink(name)).returncode == 0

    def add_loudspeaker(self, rate_hz=44_100, channels=2, name="speaker"):
        """Add a sink as the default output. Return a function that gives all that the sink has played so far."""
        layout = f"sink_name={name} sink_properties=device.description={name} channels={channels} rate={rate_hz}"
        assert self._pactl("load-module", "module-null-sink", f"{layout} format=float32le norewinds=1").returncode == 0
        assert self._pactl("set-default-sink", name).returncode == 0
        path = self._folder / f"{name}.raw"
        flags = f"--device={name}.monitor --raw --format=float32le --rate={rate_hz} --channels={channels}"
        with path.open("wb") as file:
            recorder = ["parec", *flags.split(), "--latency-msec=20"]
            self._players.append(subprocess.Popen(recorder, env=self.env, stdout=file, stderr=subprocess.DEVNULL))

        def heard():
            samples = np.fromfile(path, "<f4")
            return samples[: len(samples) // channels * channels].reshape(-1, channels)

        wait_until(lambda: len(heard()), "the loudspeaker")
        return heard

    def split(self, sink, left, right):
        """Make a stereo sink's left channel the default microphone, and its right channel the default output."""
        for module, options in (
            ("module-remap-source", f"source_name={left} master={sink}.monitor master_channel_map=front-left"),
            ("module-remap-sink", f"sink_name={right} master={sink} master_channel_map=front-right"),
        ):
            assert self._pactl("load-module", module, f"{options} channels=1 channel_map=mono remix=no").returncode == 0
        assert (
            self._pactl("set-default-source", left).returncode == self._pactl("set-default-sink", right).returncode == 0
        )

    def disconnect(self, name):
        """Remove a microphone or loudspeaker. The server moves its streams to another one."""
        modules = self._pactl("list", "short", "modules").stdout.decode().splitlines()
        number = next(line.split()[0] for line in modules if f"sink_name={name} " in line)
        assert self._pactl("unload-module", number).returncode == 0

    def make_default(self, name):
        assert self._pactl("set-default-source", f"{name}.monitor").returncode == 0

    def suspend(self, suspended=True):
        assert self._pactl("suspend-sink", "mic", str(int(suspended))).returncode == 0

    def freeze(self):
        self._server.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._server.send_signal(signal.SIGCONT)

    def play(self, audio, rate_hz, name="mic"):
        """Start playing the audio into the sink `name`, and return without waiting."""
        path = self._folder / f"{len(self._players)}.wav"
        soundfile.write(path, audio, rate_hz, "FLOAT")
        player = ["paplay", f"--device={name}", "--latency-msec=200", path]
        self._players.append(subprocess.Popen(player, env=self.env, stderr=subprocess.DEVNULL))

    def hush(self):
        for player in self._players:
            player.kill()
            player.wait()

    def _sink(self, name):
        # Without norewinds, an idle sink renders two seconds ahead, and the first recording waits for them.
        layout = f"channels={self._channels} rate={self.rate_hz} format=float32le norewinds=1"
        return f"sink_name={name} sink_properties=device.description={name} {layout}"

    def _pactl(self, *arguments):
        return subprocess.run(["pactl", *arguments], env=self.env, capture_output=True, timeout=30, check=False)


class PipeWireMic(VirtualMic):
    """The same on PipeWire, as a desktop runs it: with WirePlumber and the PulseAudio service.

    PortAudio goes through PipeWire's ALSA plug-in, or through that service where the plug-in is missing.
    The session manager runs only its policy, so it looks for no sound card, camera or Bluetooth device.
    """

    def __init__(self, rate_hz=48_000, channels=1):
        super().__init__(rate_hz, channels)
        home = str(self._folder)
        roots = Path("/"), Path(sys.prefix) / "pipewire-alsa"
        for plug_in in (path for root in roots for path in root.glob(PIPEWIRE_PLUG_IN)):
            setup = f'pcm_type.pipewire {{ lib "{plug_in}" }}\npcm.default {{ type pipewire }}\n'
            (self._folder / "alsa.conf").write_text(setup)
        self.env |= {
            "PIPEWIRE_RUNTIME_DIR": home,
            "PULSE_SERVER": f"unix:{home}/pulse/native",
            "DBUS_SESSION_BUS_ADDRESS": f"unix:path={home}/bus",
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={home}/no-bus",
        }
        self._services = []

    def plug_in(self):
        home = self._folder
        scripts = home / "wireplumber" / "main.lua.d"
        scripts.mkdir(parents=True, exist_ok=True)
        (scripts / "90-enable-all.lua").write_text(
            'load_module("metadata")\ndefault_access.enable()\ndevice_defaults.enable()\nstream_defaults.enable()\n'
        )
        (home / "wireplumber" / "bluetooth.lua.d").mkdir(exist_ok=True)
        (home / "wireplumber" / "bluetooth.lua.d" / "90-enable-all.lua").touch()
        self._serve("dbus-daemon", "--session", "--nofork", f"--address=unix:path={home}/bus")
        wait_until((home / "bus").exists, "the session bus")
        self._server = self._serve("pipewire")
        wait_until((home / "pipewire-0").exists, "PipeWire")
        self._serve("wireplumber")
        self._serve("pipewire-pulse")
        wait_until(lambda: self._pactl("info").returncode == 0, "PipeWire's PulseAudio service")
        self.connect("mic")
        wait_until(lambda: self._pactl("set-default-source", "mic.monitor").returncode == 0, "the session manager")

    def unplug(self):
        while self._services:
            (service := self._services.pop()).kill()
            service.wait()
        self.hush()

    def _serve(self, *command):
        private = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_RUNTIME_DIR"), str(self._folder))
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        self._services.append(
            subprocess.Popen(["setpriv", "--pdeathsig", "KILL", *command], env=self.env | private, **quiet)
        )
        return self._services[-1]
