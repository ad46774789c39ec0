"""Lists PortAudio's input and output devices, and chooses one."""

from dataclasses import dataclass

from ..errors import RunError, SettingsError
from . import portaudio

INPUT, OUTPUT = "input", "output"
NO_DEVICE = {
    INPUT: "No input device was found. Connect a microphone, or try --demo or --input FILE.",
    OUTPUT: "No output device was found. Connect headphones.",
}
COMMON_RATES_HZ = (48_000, 44_100, 96_000, 192_000, 88_200, 176_400, 32_000, 24_000, 22_050, 16_000, 11_025, 8000)
# Every Windows host API lists the same microphones. WASAPI gives their native rates and full names. WDM-KS comes last
# because it locks other programs out.
WASAPI = "Windows WASAPI"
WINDOWS_HOSTS_BEST_FIRST = (WASAPI, "Windows DirectSound", "MME", "Windows WDM-KS")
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
        """Whether this device is an alias for whichever one the system chooses."""
        return self.name.partition(" - ")[0] in STAND_INS

    @property
    def may_be_served(self) -> bool:
        """Whether this device may lead to PulseAudio or PipeWire, and not straight to a sound card."""
        return self.host in ("ALSA", "PulseAudio") and "hw:" not in self.name


def input_devices() -> list[Device]:
    """List the input devices. Call this on PortAudio's thread."""
    return _devices(INPUT)


def output_devices() -> list[Device]:
    """List the output devices. Call this on PortAudio's thread."""
    return _devices(OUTPUT)


def _devices(side: str) -> list[Device]:
    audio = portaudio.library()
    hosts = {info["hostapi"]: audio.query_hostapis(info["hostapi"]) for info in audio.query_devices()}
    # On Windows, PortAudio's own default is MME's, whose least latency is 90 ms each way.
    quicker = (host[f"default_{side}_device"] for host in hosts.values() if host["name"] == WASAPI)
    default = next((number for number in quicker if number >= 0), audio.default.device[side == OUTPUT])
    return [
        Device(
            number=info["index"],
            name=info["name"],
            host=hosts[info["hostapi"]]["name"],
            channels=info[f"max_{side}_channels"],
            rate_hz=round(info["default_samplerate"]),
            default=info["index"] == default,
        )
        for info in audio.query_devices()
        if info[f"max_{side}_channels"] > 0
    ]


def choose(devices: list[Device], wanted: str | None, side: str = INPUT) -> Device:
    """Return the device that `wanted` names by number, whole name or part of a name, or the default if it is None."""
    if not devices:
        raise RunError(NO_DEVICE[side])
    if wanted is None:
        return next((device for device in devices if device.default), devices[0])
    text = wanted.strip().casefold()
    if text.isdecimal():
        found = [device for device in devices if str(device.number) == text]
    else:
        found = [device for device in devices if device.name.casefold() == text]
        found = found or [device for device in devices if text in f"{device.name} ({device.host})".casefold()]
    found = _each_once(found)
    if len(found) == 1:
        return found[0]
    problem = f"Several {side} devices match" if found else f"No {side} device matches"
    raise SettingsError(f"{problem} '{wanted}'. Choose one by number: {'; '.join(map(str, found or devices))}")


def _each_once(devices: list[Device]) -> list[Device]:
    hosts = [host for host in WINDOWS_HOSTS_BEST_FIRST if any(device.host == host for device in devices)]
    return [device for device in devices if device.host not in hosts[1:]]
