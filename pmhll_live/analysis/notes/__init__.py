"""Turns pitches into notes, as the audio streams by. There are two segmenters: one may wait, and one cannot.

`stage` may wait. It takes the rows of every tick and the onset activations of a tracker with look-ahead, and returns
each note once it has ended. `onsets` picks the activations' peaks, and `contours` joins the rows into pitch contours.
`vibrato` smooths each contour, `segmentation` splits it at onsets and at changes of key, and `score` makes notes of the
segments. `measuring` gives a note's centre pitch and vibrato. The exports use it, and through `recent` so do a live
run's marks and verdicts.

`causal` cannot wait, since a synthesiser needs a note from its start. Through it, `live` reports what is `sounding` at
each tick.
"""
