"""Splits the input, at its own rate, into the sound of the tracked voices and a residual.

`sounds` is the entry point, and keeps mains hum out of the voices with `tracking.hum`. `voices` runs a bank of
`resonators` at the harmonics of the tracked `pitches`. `spectra` and `levels` measure each harmonic's power and the
noise around it, from which `tuning` sets each resonator's width and depth.
"""
