"""Comparing a take with a reference tune: which note was meant, and how well it was sung.

`tune` holds the tune and aligns a finished take with it. `along` compares the two live, at the tune's own tempo.
"""
