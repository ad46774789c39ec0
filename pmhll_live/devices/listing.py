"""The inputs that PortAudio offers, and the choice of one."""

from dataclasses import dataclass

from ..errors import RunError, SettingsError
from . import portaudio

NO_DEVICE = "No input device was found. Connect a microphone, or try --demo or --input FILE."
# Each lists the same microphones. WASAPI has their own rates and whole names; WDM-KS shuts other programs out.
WINDOWS_HOSTS_BEST_FIRST = ("Windows WASAPI", "Windows DirectSound", "MME", "Windows WDM-KS")
STAND_INS = ("default", "sysdefault", "pulse", "pipewire", "Microsoft Sound Mapper", "Primary Sound Capture Driver")


@dataclass(frozen=True)
class Device:
    number: int
    name: str
    host: str
    channels: int
    rate_hz: int
    default: bool

    def __str__(self) -> str:
        return f"{self.number}: {self.name} ({self.host})"

    @property
    def is_stand_in(self) -> bool:
        """It is whichever microphone the system chooses."""
        return self.name.partition(" - ")[0] in STAND_INS

    @property
    def may_be_served(self) -> bool:
        """It may lead to PulseAudio or PipeWire, and not straight to a card."""
        return self.host in ("ALSA", "PulseAudio") and "hw:" not in self.name


def input_devices() -> list[Device]:
    """On PortAudio's thread."""
    audio = portaudio.library()
    return [
        Device(
            number=info["index"],
            name=info["name"],
            host=audio.query_hostapis(info["hostapi"])["name"],
            channels=info["max_input_channels"],
            rate_hz=round(info["default_samplerate"]),
            default=info["index"] == audio.default.device[0],
        )
        for info in audio.query_devices()
        if info["max_input_channels"] > 0
    ]


def choose(devices: list[Device], wanted: str | None) -> Device:
    """By number, whole name or part of a name; the default if none is wanted."""
    if not devices:
        raise RunError(NO_DEVICE)
    if wanted is None:
        return next((device for device in devices if device.default), devices[0])
    text = wanted.strip().casefold()
    if text.isdecimal():
        found = [device for device in devices if str(device.number) == text]
    else:
        found = [device for device in devices if device.name.casefold() == text]
        found = found or [device for device in devices if text in f"{device.name} ({device.host})".casefold()]
    found = _each_microphone_once(found)
    if len(found) == 1:
        return found[0]
    problem = "Several input devices match" if found else "No input device matches"
    raise SettingsError(f"{problem} '{wanted}'. Choose one by number: {'; '.join(map(str, found or devices))}")


def _each_microphone_once(devices: list[Device]) -> list[Device]:
    hosts = [host for host in WINDOWS_HOSTS_BEST_FIRST if any(device.host == host for device in devices)]
    return [device for device in devices if device.host not in hosts[1:]]
