"""Compares singing with a tune: which note was meant, and how well it was sung. It cuts no notes of its own.

`tune` is the tune, and `passage` cuts it. `verdicts` is what is said of the singing: attempts, with a verdict for each
of their notes.

There are two ways from sung notes to verdicts. In a recorded `take` the singer chooses the key, the tempo and the
passage, so `alignment` has to find them, and `timing` holds each note against her own tempo. Singing `along`, the tune
sets all three, and only the delay is unknown. There `echo` tells her voice from the tune's own sound. `rounds`
says how a tune is practised live, and `warm_ups` makes tunes for a singer who has none.
"""
