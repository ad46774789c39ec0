"""The lower rates keep a tone's level and phase, and let no alias in."""

import numpy as np
import pytest

from pmhll_live.analysis.voice.octaves import BAND, OCTAVES, lower_rates


@pytest.mark.parametrize("first", [0, 5, -3, 1002])
@pytest.mark.parametrize("down", range(1, OCTAVES + 1))
@pytest.mark.parametrize(("share", "gain"), [(0.01, 1), (BAND, 1), (1 - BAND, 0), (0.9, 0)])
def test_a_tone_at_this_share_of_the_lower_rate(first, down, share, gain):
    tone = np.cos(2 * np.pi * share / 2**down * np.arange(first, first + 4001)).astype(np.float32)
    inner = np.arange(100, 400)
    expected = gain * np.cos(2 * np.pi * share * ((first >> down) + inner))
    assert lower_rates(tone, first)[down - 1, inner] == pytest.approx(expected, abs=2e-4)
