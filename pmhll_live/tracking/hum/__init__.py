"""Mains hum, foretold and taken out in front of the bank.

`mains` is the model, made of one `grid` and each `harmonic`. `remover` runs it on a stream, and `proof` says when a
sound on a mains frequency is only background.
"""
