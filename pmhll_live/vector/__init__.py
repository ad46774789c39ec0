"""Compiles Python functions to cached SIMD code. Nothing here is specific to pitch.

Kernels are written with the operations of `lanes` and `lanemath`, and decorated from `compiled`. `pinned` passes them
their state.
"""
