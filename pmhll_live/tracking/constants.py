"""What the stages must agree on. A constant that only one stage needs lives in that stage."""

STRIDE_MS = 5  # between retunings of the loops, and between readings of their sums
TICK_MS = 2 * STRIDE_MS  # between decisions
BAND = 0.4  # of the internal rate: aliases are then 60 dB down below the Nyquist frequency
TINY_POWER = 1e-30  # added to powers, so that their ratio in silence is 0 dB
FAST_GAIN = 0.5  # a stride, of the fast running power. The input's and the band's are compared, so they move alike
