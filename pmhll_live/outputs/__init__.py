"""Formats and destinations: the log, the summary and its table, the exports, the recorder, OSC and MIDI messages.

Only `listening`, which plays sound, opens a device.
"""
