"""Notes, as the sound streams by.

In: the rows of every tick, and the onsets, of a tracker that looks ahead. Out: each note, once it has ended.
`stage` ties the steps together: `strikes` finds where notes begin, `lines` strings the rows up, `cutting` cuts each
line at the strikes and where its pitch moves on, and `score` makes notes of the pieces.

A synthesiser cannot wait for the end. `live` tells it what is `sounding`: by the same cuts, taken `early`, or without
look-ahead `at_once`. Nor can the screen, which gets each note from `finished`.

`measuring` says how a note was sung. `tune` matches a take to a reference, and `along` does so live.
"""
