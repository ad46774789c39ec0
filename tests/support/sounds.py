"""Test signals, and ways to score frames against them."""

import numpy as np

RATE = 16_000
SAW = {n: 1 / n for n in range(1, 13)}
SINE = {1: 1}
PAPER = {1: 0.5, 3: 0.9, 4: 0.7, 6: 0.9, 7: 0.7}
MAINS = {1: 1, 2: 0.6, 3: 0.8, 4: 0.2, 5: 0.4, 6: 0.1, 7: 0.2}
EVEN = {2: 1, 4: 0.5, 6: 0.3}  # a transformer's hum, which has only even harmonics


class Sounds:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def near(self, hz):
        """Return a random pitch within half a semitone of `hz`, so that no test sits on a loop's start frequency."""
        return hz * 2 ** (self.rng.uniform(-0.5, 0.5) / 12)

    def between(self, low_hz, high_hz):
        """Return a frequency that is equally likely in each semitone between these two."""
        return low_hz * (high_hz / low_hz) ** self.rng.random()

    def tone(self, f0_hz, seconds=1.0, harmonics=SAW, rate=RATE):
        """Return a harmonic tone with an RMS of 0.1.

        If `f0_hz` is an array, it gives each sample's pitch and the length.
        """
        contour = f0_hz if np.ndim(f0_hz) else np.full(round(seconds * rate), f0_hz)
        cycles = np.cumsum(contour) / rate
        audio = sum(
            gain * np.sin(2 * np.pi * (n * cycles + self.rng.random())) * (n * contour < 0.45 * rate)
            for n, gain in harmonics.items()
        )
        return 0.1 * audio / audio.std()

    def string(self, f0_hz, seconds, gains, stiffness):
        """Return a struck string's sound. Its partials are stretched, and the higher ones decay sooner."""
        time_s = np.arange(round(seconds * RATE)) / RATE
        audio = sum(
            gain
            * np.sin(2 * np.pi * (n * f0_hz * np.sqrt(1 + stiffness * n * n) * time_s + self.rng.random()))
            * np.exp(-(0.8 + 0.12 * n) * time_s)
            for n, gain in gains.items()
        )
        return 0.1 * audio / audio.std()

    def noise(self, seconds, snr_db, slope=0):
        """Return noise from 20 to 2500 Hz, `snr_db` below the level of `tone`. Its power falls as 1 / f**slope."""
        hz = np.fft.rfftfreq(round(seconds * RATE), 1 / RATE)
        spectrum = self.rng.standard_normal(len(hz)) + 1j * self.rng.standard_normal(len(hz))
        audio = np.fft.irfft(spectrum * ((hz > 20) & (hz < 2500)) / (hz + 1e-9) ** (slope / 2), round(seconds * RATE))
        return audio / audio.std() * 0.1 / 10 ** (snr_db / 20)


def silence(seconds, rate=RATE):
    return np.zeros(round(seconds * rate))


def cents(hz, reference_hz):
    return 1200 * np.log2(hz / reference_hz)


def during(rows, start_s, end_s=np.inf):
    return rows[(rows["time_s"] > start_s) & (rows["time_s"] <= end_s)]


def pitched(rows):
    return rows[rows["f0_hz"] > 0]


def share_right(rows, *pitches_hz):
    """Return the share of hops that hold all these pitches, within 50 cents, and no other."""
    hops = np.split(rows["f0_hz"], np.flatnonzero(np.diff(rows["time_s"])) + 1)
    assert len(rows)
    found = [np.sort(hop[hop > 0]) for hop in hops]
    return np.mean([len(f) == len(pitches_hz) and np.all(np.abs(cents(f, np.sort(pitches_hz))) < 50) for f in found])


def locked_at_s(rows, f0_hz):
    """Return the time from which the pitch is first right for 50 ms, or infinity. The rows must be 1 ms apart."""
    stays = np.convolve(np.abs(cents(rows["f0_hz"], f0_hz)) < 50, np.ones(50), "valid") == 50
    return rows["time_s"][stays.argmax()] if stays.any() else np.inf


def vibrato_of(rows, centre_hz):
    """Return the tracked depth in cents and delay in seconds of a 6 Hz vibrato that began as a sine."""
    swing = 2j * np.mean(cents(rows["f0_hz"], centre_hz) * np.exp(-12j * np.pi * rows["time_s"]))
    return abs(swing), -np.angle(swing) / (12 * np.pi)


def pulses(rng, f0_hz, jitter, shimmer, seconds=2.0, rate=RATE, formants=((700, 90), (1200, 110), (2600, 160))):
    """Return band-limited pulses through formants (Hz, bandwidth), and their true local jitter and shimmer in %."""
    count = round(seconds * f0_hz)
    periods, gains = (1 + share * np.sqrt(np.pi) / 2 * rng.standard_normal(count) for share in (jitter, shimmer))
    audio, taps = np.zeros(round((seconds + 0.3) * rate)), np.arange(-32, 33)
    for place, gain in zip((0.05 + np.cumsum(periods) / f0_hz) * rate, gains, strict=True):
        off = taps - place % 1
        audio[int(place) + taps] += gain * np.sinc(0.85 * off) * np.cos(np.pi * off / 68) ** 2
    spectrum, s = np.fft.rfft(audio), 1j * np.fft.rfftfreq(len(audio), 1 / rate)
    for hz, bandwidth_hz in formants:
        spectrum *= hz**2 / (s**2 + bandwidth_hz * s + hz**2)
    audio = np.fft.irfft(spectrum, len(audio))
    return 0.5 * audio / np.abs(audio).max(), *(100 * np.abs(np.diff(x)).mean() / x.mean() for x in (periods, gains))


def sdr_db(estimate, true):
    """Return the signal-to-distortion ratio, which is infinite for an exact copy."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(np.sum(true**2) / np.sum((estimate - true) ** 2))
