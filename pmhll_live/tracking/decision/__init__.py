"""Which loops are on a pitch.

In: the bank's state and sums, and the signal.
Out: at every tick, the voices to report, each with a track number, a period and a confidence.
"""
