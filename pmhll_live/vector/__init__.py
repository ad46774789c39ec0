"""Python functions in, cached vector code out. Knows nothing of pitch.

`lanes` and `lanemath` are what kernels are written in, `compiled` has their decorators, and `pinned` hands them state.
"""
