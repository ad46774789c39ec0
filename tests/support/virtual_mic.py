"""A microphone for the real PortAudio: a private PulseAudio server, reached over a Unix socket only.

Needs Debian's libportaudio2, libasound2-plugins, pulseaudio and pulseaudio-utils.
"""

import os
import signal
import subprocess
import tempfile
from pathlib import Path

import soundfile

from .command import wait_until


class VirtualMic:
    """Run the command with `env`, and what is played here arrives at its default input."""

    def __init__(self, rate_hz=48_000, channels=1):
        self.rate_hz, self._channels = rate_hz, channels
        self._home = tempfile.TemporaryDirectory(prefix="mic-", dir="/tmp")  # a socket's path must be short
        home = self._folder = Path(self._home.name)
        (home / "client.conf").write_text("autospawn = no\n")
        (home / "alsa.conf").write_text("pcm.default { type pulse }\n")
        self.env = {key: value for key, value in os.environ.items() if not key.startswith("PULSE_")} | {
            "PULSE_SERVER": f"unix:{home}/socket",
            "PULSE_COOKIE": f"{home}/cookie",
            "PULSE_CLIENTCONFIG": f"{home}/client.conf",
            "ALSA_CONFIG_PATH": f"{home}/alsa.conf",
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
        # Without norewinds, an idle sink renders two seconds ahead, and the first recording waits for them.
        sink = f"sink_name=mic channels={self._channels} rate={self.rate_hz} format=float32le norewinds=1"
        flags = "-n --daemonize=no --use-pid-file=no --exit-idle-time=-1 --disable-shm --realtime=no"
        self._server = subprocess.Popen(
            [
                *("setpriv", "--pdeathsig", "KILL", "pulseaudio", *flags.split(), "--high-priority=no"),
                *("-L", f"module-null-sink {sink}"),
                *("-L", f"module-native-protocol-unix socket={home}/socket auth-cookie={home}/cookie"),
            ],
            env=self.env | private | {"DBUS_SESSION_BUS_ADDRESS": f"unix:path={home}/no-bus"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        wait_until(lambda: self._pactl("set-default-source", "mic.monitor").returncode == 0, "the sound server")

    def unplug(self):
        for process in (self._server, *self._players):
            process.kill()
            process.wait()

    def suspend(self, suspended=True):
        assert self._pactl("suspend-sink", "mic", str(int(suspended))).returncode == 0

    def freeze(self):
        self._server.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._server.send_signal(signal.SIGCONT)

    def play(self, audio, rate_hz):
        """Starts at once, and returns at once."""
        path = self._folder / f"{len(self._players)}.wav"
        soundfile.write(path, audio, rate_hz, "FLOAT")
        player = ["paplay", "--device=mic", "--latency-msec=200", path]
        self._players.append(subprocess.Popen(player, env=self.env, stderr=subprocess.DEVNULL))

    def _pactl(self, *arguments):
        return subprocess.run(["pactl", *arguments], env=self.env, capture_output=True, timeout=30, check=False)
