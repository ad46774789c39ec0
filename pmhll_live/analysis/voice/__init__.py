"""Measures of the voice, taken from the tracked pitches and the audio at the input's rate.

From the rows alone, `held` finds held pitches and `range_profile` counts them by level, `unbroken` finds the longest
sound, and `contour` gives ten points of an interval. From the audio too, `cycles` measures jitter and shimmer, and
`cepstrum` the CPPS; `meter` runs both for a summary. `profile` measures the harmonics' levels, on audio that `octaves`
may decimate.
"""
