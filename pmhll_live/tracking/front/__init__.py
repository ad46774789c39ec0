"""The first stage, which converts any input to the signal that the loops run on.

In: samples of any type, rate and number of channels.
Out: one channel of finite float32 at the internal rate, and the level that the input had.
"""
