"""PortAudio and its thread, the lists of devices, and the sound server behind them. Knows no tracking."""
