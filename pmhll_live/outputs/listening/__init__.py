"""Plays sound during a live run.

`delay_line` carries it from the input's clock to the output's, `pace` sets how fast it is read, `limiter` fades and
limits it. A `speaker` puts those together for one sound, and `output` is the device's stream, which mixes its speakers.
`tune_sound` renders one round of a tune, with `tones` or by `stretching` its recording, and `tune_player` lays the
rounds on the run's clock.
"""
