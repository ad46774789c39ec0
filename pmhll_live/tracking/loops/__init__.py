"""The paper's loops, which each lock to a period. Read `loop` first; `bank` and `bank_steps` are its fast version.

In: one channel at the internal rate.
Out: each loop's period and HNR at every sample, and sums that compare the signal with itself a period ago.
"""
