"""Turns audio into pitches, and does nothing else. It knows no device, file or screen.

Each folder is a stage, and imports only those before it: `front`, `hum`, `loops`, `features`, `model`, `tracks`.
`stream` and `engine` run them in their one order, `frames` is what comes out, and `tracker` is the public interface.
"""
