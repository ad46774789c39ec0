"""Large letters and digits, to be read from across the room."""

_PIXELS = {  # five rows of three pixels, with each row as an octal digit
    "A": "25755", "B": "65656", "C": "34443", "D": "65556", "E": "74647", "F": "74644", "G": "34553",
    "0": "75557", "1": "26227", "2": "71747", "3": "71317", "4": "55711", "5": "74717", "6": "74757", "7": "71222",
    "8": "75757", "9": "75717", "%": "51245", "b": "44656", ".": "00002", "k": "45655",
}  # fmt: skip
_SHARP = ["01010", "11111", "01010", "11111", "01010"]


def big_letters(name: str) -> list[str]:
    """Return the text as three rows of half-block characters."""
    letters = [_SHARP if char == "#" else [f"{int(row):03b}" for row in _PIXELS.get(char, "00700")] for char in name]
    pixels = ["0".join(row) for row in zip(*letters, strict=True)]
    halves = zip(pixels[::2], [*pixels[1::2], "0" * len(pixels[0])], strict=True)
    return ["".join(" ▄▀█"[int(a + b, 2)] for a, b in zip(*pair, strict=True)) for pair in halves]
