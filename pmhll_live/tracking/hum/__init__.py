"""Models mains hum, predicts it, and subtracts it from the audio.

`mains` is the model: one Kalman filter for the `grid`'s phase, and one for each `harmonic`. `remover` runs it on a
stream, as the tracker does in front of the bank. `proof` decides when a sound on a mains frequency is background hum.
Where the hum itself is wanted, `steadiness` tells it from a note.

The rest work at the input's rate. `filter` removes the hum that the tracker is removing, `finder` extracts one
channel's hum over its whole band, and `cleaner` uses that to clean a recording. It first has `bound` drop the notes
that were taken for hum, by how `quiet` the recording gets at each frequency.
"""
