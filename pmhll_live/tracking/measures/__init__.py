"""A closer look at a reported pitch. Nothing here decides whether there is one.

In: the reported periods, the signal and its spectrum.
Out: each period to a fraction of a cent, and each voice's share of the power.

`profile` and `cycles` run after the engine, and only when asked: they take its rows, and audio at the input's rate.
"""
