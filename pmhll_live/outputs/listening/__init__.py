"""Plays sound during a live run.

`delay_line` carries it from the input's clock to the output's, `pace` sets how fast it is read, `limiter` fades and
limits it, and `speaker` is the device. `tune_sound` renders a reference tune.
"""
