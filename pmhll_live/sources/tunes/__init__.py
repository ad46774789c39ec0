"""Reads written tunes: MusicXML, MIDI and UltraStar files.

`files` tells the formats apart. Each format's reader gives a `piece.Piece`, which has all the file's parts, and
`piece.tune_of` makes one of those a plain `Tune`. `melody` and `words` hold what the readers share.
"""
