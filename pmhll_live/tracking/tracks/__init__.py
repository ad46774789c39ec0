"""Turns each loop's confidence into pitch tracks, and measures the reported ones closely.

In: a confidence and a period for each loop, and the signal.
Out: the tracks to report, the lead first, each with a refined period and its share of the power.
"""
