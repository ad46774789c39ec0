"""Measures of the voice, taken from the tracked pitches and the audio at the input's rate.

`cycles` measures jitter and shimmer. `profile` measures the harmonics' levels, on audio that `octaves` may decimate.
"""
