"""The constants that the stages must agree on. One that only a single stage needs lives in that stage."""

STRIDE_MS = 5  # a stride is the time between retunings of the loops, and between readings of their sums
TICK_MS = 2 * STRIDE_MS  # a tick is the time between decisions
BAND = 0.4  # the low-pass's edge over the internal rate. Aliases below the Nyquist frequency are then 60 dB down
TINY_POWER = 1e-30  # is added to powers, so that their ratio in silence is 0 dB
FAST_GAIN = 0.5  # of the fast running power, for each stride. The input's and the band's are compared, so both use it
