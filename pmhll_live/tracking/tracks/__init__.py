"""Turns each loop's confidence into pitch tracks, and measures the reported ones closely.

In: a confidence and a period for each loop, and the signal.
Out: the tracks to report, the lead first, each with a refined period and its share of the power.

At each tick `association` continues the tracks, `hysteresis` chooses those to report, and `ranking` orders them.
`shares` and `refine` only measure. Nothing here changes a confidence: what is reported is the model's own.
"""
