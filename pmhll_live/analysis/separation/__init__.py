"""The sound of what was tracked, at the input's rate.

`voices` tunes a bank of `resonators` to the harmonics of the `pitches` in the rows. `spectra` and `levels` say how
much of a voice, and how much else, there is at each. `hum` keeps the mains out of them.
`hum_finder` is for where the hum itself is wanted, and `dehum` cleans a whole recording with it.
"""
