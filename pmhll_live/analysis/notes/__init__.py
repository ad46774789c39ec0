"""Turns pitches into notes, as the audio streams by.

The exports use `stage`. It takes the rows of every tick and the onset activations of a tracker with look-ahead, and
returns each note once it has ended. `onsets` picks the activations' peaks, and `contours` joins the rows into pitch
contours. `vibrato` smooths each contour, `segmentation` splits it at onsets and at changes of key, and `score` makes
notes of the segments. `measuring` gives a note's centre pitch and vibrato.

A synthesiser cannot wait for a note's end, so `live` reports what is `sounding` at each tick. With look-ahead it uses
`early`, which runs the same segmentation; without, it uses `causal`. The screen gets its notes from `finished`.
"""
