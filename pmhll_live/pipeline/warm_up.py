"""Loads or compiles every kernel beforehand, so that no callback has to, and no file is open meanwhile."""

import numpy as np

from ..config import Config
from ..outputs.csv_text import CsvText
from ..outputs.summary import Summary
from ..tracking.front.mixer import Mixer
from ..tracking.stream import Stream


def warm_up(config: Config) -> None:
    stereo = np.zeros((480, max(2, config.settings.channel or 0)), np.float32)
    Mixer(stereo.shape[1], 48_000).process(stereo)
    rows, raw_rows = Stream(48_000, config.settings, raw=config.raw).process(stereo)
    CsvText(config.settings, config.raw).of(raw_rows if config.raw else rows)
    Summary(config.settings.a4_hz, config.target_hz).add(rows)
