"""What is made from the pitches and the audio.

`notes` segments the pitches into notes, and `voice` measures jitter, shimmer and the harmonics' levels. `separation`
splits the audio into a harmonic part and a residual, and `separator` is its public class.

`background` finds the pitches that are too faint to count, `outside` a pitch outside the tracked range, and `tuning` a
consistent offset from A4. `tape` keeps the recent audio for those that need it.
"""
