"""Runs a source through the tracker and the analysis into the outputs. No other stage knows them all.

`live` is a live run: `capture` is its audio callback, and each output has an `outlet`. `offline` analyses one of the
recordings that `jobs` lists. Both track through `one_pass`, after `warm_up` has loaded the kernels.
"""
