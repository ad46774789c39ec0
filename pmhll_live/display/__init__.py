"""The terminal display. It is handed rows and samples, and knows no audio device or file.

`screen` owns the terminal. `view` lays out the `tuner`, the `margins` and one of the plots on a `canvas`, and
`changes` finds what must be redrawn. `scene` holds the data that a pause freezes. `coaching` words a practice.
"""
