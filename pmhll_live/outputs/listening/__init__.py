"""Sound to the ear. `delay_line` carries it from the input's clock to the output's, `pace` says how fast it is read,
`limiter` keeps it safe, and `speaker` is the device.
"""
