"""Makes the manual's pictures from synthesised sounds. A screen is painted from what a pseudo-terminal holds.

python -m benchmarks.pictures docs/images
"""

import contextlib
import sys
import tempfile
from pathlib import Path

import matplotlib
import numpy as np
import pyte
import soundfile
from PIL import Image, ImageDraw, ImageFont

from tests.support.command import run
from tests.support.people import faded, hz_of, talker
from tests.support.scores import score
from tests.support.sounds import RATE, Sounds, silence
from tests.support.terminal import Terminal, terminal_env
from tests.support.tunes import sung
from tests.support.virtual_mic import VirtualMic

CELL = 10, 20
PACE = 1.0  # of the waits before a screen is painted
SONG = "F4=Now F4=the G4=day A4=is | Bb4*2=o- A4*2=-ver, | G4=night A4=is G4=draw- E4=-ing | F4*4=nigh"
FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]  # by bit of a braille character
BLOCKS = {"▀": (0, 0.5)} | {char: (1 - eighths / 8, 1) for eighths, char in enumerate("▁▂▃▄▅▆▇█", 1)}


def paint(screen, light: bool = False) -> Image.Image:
    paper, ink = ("#ffffff", "#1a1a1a") if light else ("#14161a", "#e2e2e2")
    (width, height), fonts = CELL, [ImageFont.truetype(FONTS / f"DejaVuSansMono{w}.ttf", 16.6) for w in ("", "-Bold")]
    image = Image.new("RGB", (width * (screen.columns + 2), height * (screen.lines + 1)), paper)
    draw = ImageDraw.Draw(image)
    for row in range(screen.lines):
        for column in range(screen.columns):
            cell, x, y = screen.buffer[row][column], width * (column + 1), height * (row + 0.5)
            colour = ink if cell.fg == "default" else f"#{cell.fg}"
            if cell.bg != "default":
                draw.rectangle((x, y, x + width - 1, y + height - 1), f"#{cell.bg}")
            if "\u2800" <= cell.data <= "\u28ff":
                for across, down in (dot for bit, dot in enumerate(DOTS) if ord(cell.data) >> bit & 1):
                    draw.ellipse((x + 5 * across + 1, y + 5 * down + 1, x + 5 * across + 4, y + 5 * down + 4), colour)
            elif cell.data in BLOCKS:
                top, bottom = BLOCKS[cell.data]
                draw.rectangle((x, y + top * height, x + width - 1, y + bottom * height - 1), colour)
            else:
                draw.text((x, y), cell.data, colour, fonts[cell.bold])
    return image


def screen(seconds: float, *arguments: object, size: tuple[int, int] = (90, 26), keys: str = "") -> Image.Image:
    # Emulating the terminal meanwhile would add to the latency that it shows.
    with VirtualMic() as mic, Terminal(*arguments, size=size, env=terminal_env(mic.env), emulate=False) as terminal:
        while b"quit" not in terminal.output:
            terminal.read(0.05)
        terminal.press(keys)
        terminal.read(PACE * seconds)
    pyte.ByteStream(terminal.screen).feed(bytes(terminal.output))
    return paint(terminal.screen)


def draw_all(folder: Path) -> dict[str, Image.Image]:
    make = Sounds(0)

    def saved(name: str, *parts: np.ndarray) -> Path:
        audio = np.concatenate(parts)
        soundfile.write(folder / f"{name}.wav", audio + make.noise(len(audio) / RATE, 45), RATE)
        return folder / f"{name}.wav"

    def exported(path: Path, kind: str, suffix: str, *options: object) -> Image.Image:
        run("analyze", path, "--config", "singing", "--look-ahead", "--overwrite", "--export", kind, *options)
        return Image.open(path.with_suffix(suffix)).copy()

    def phrase(flat: float, key: float = 0) -> np.ndarray:
        keys = np.array([65, 65, 67, 69, 70 - flat, 69, 67, 69, 67, 64, 65]) + make.rng.normal(key, 0.08, 11)
        beats = [1, 1, 1, 1, 2, 2, 1, 1, 1, 1, 4]
        return np.concatenate([sung(make, [one], n / 2 - 0.06, gap_s=0.06) for one, n in zip(keys, beats, strict=True)])

    (song := folder / "Evening song.musicxml").write_text(score({"Alto": f"q=120 {SONG}"}, fifths=-1))
    rounds = saved("rounds", silence(3.05), phrase(0.8), silence(3), phrase(0.2))
    take = saved("take", silence(0.5), phrase(0.8, -2.3), silence(2), phrase(0.1, -2.3))
    speech = saved("speech", *(np.r_[talker(make, hz, 2)[0], silence(0.3)] for hz in (150, 170, 185, 190, 195)))
    strings = saved(
        "guitar", *(np.r_[faded(make.tone(hz_of(key), 1.2)), silence(0.1)] for key in (40, 45, 49.88, 49.88))
    )
    swell_db = 22 * np.sin(np.linspace(0, np.pi, 2 * RATE))
    swells = (
        make.tone(hz_of(key), 2) * 10 ** ((swell_db * (1 - abs(key - 68) / 30) + key / 2 - 52) / 20)
        for key in range(55, 79)
    )
    vowels = saved("vowels", silence(0.1), talker(make, 140, 1.5)[0], silence(0.1))
    return {
        "display": screen(9.2, "--demo", size=(110, 34), keys="t"),  # by then the demo's chord is whole
        "sing": screen(17.6, "sing", song, "--input", rounds, "--loop", "--history", "none"),
        "target": screen(9.5, "--input", speech, "--config", "speech", "--target", "165-220", keys="t"),
        "strings": screen(3.6, "--input", strings, "--strings", "guitar", size=(80, 24)),
        "take": exported(take, "png", ".f0.png", "--reference", song),
        "range": exported(saved("swells", *swells), "range", ".range.png"),
        "speech": exported(vowels, "png", ".f0.png", "--config", "speech"),
        "image": exported(vowels, "image", ".image.png"),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # so that the screens show bare names
        pictures = draw_all(Path())
    for name, picture in pictures.items():
        picture.convert("RGB").quantize().save(Path(sys.argv[1], f"{name}.png"), optimize=True)


if __name__ == "__main__":
    main()
