"""The model's input features: what the loops and a few short spectra say at each tick.

In: the bank's state and running sums, and the signal.
Out: a column of features for each loop, and one column for the sound as a whole.

`extraction` writes them, with the help of `loudness`, and of `harmonics` in the `contrast` of a `spectrum`.
"""
