"""The small recurrent networks that say which loops are on a pitch: their architectures, inference and weights.

In: the features of one tick.
Out: for each loop, a confidence and a corrected period.
"""
