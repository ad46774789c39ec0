"""The paper: loops that each lock to a period. Read `loop` first; `bank` and `bank_steps` are the same, made fast.

In: one channel at the internal rate.
Out: each loop's period and HNR at every sample, and sums that compare the signal with itself a period ago.
"""
