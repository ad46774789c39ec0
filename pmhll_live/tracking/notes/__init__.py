"""From sound to the notes of a MIDI file.

In: the tracks and onsets of a tracker that looks ahead. `strikes` finds where notes begin, `cutting` cuts each track
there and where its pitch moves on, `score` makes notes of the pieces, and `midi` writes them.
"""
