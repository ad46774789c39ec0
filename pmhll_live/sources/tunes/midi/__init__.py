"""Reads MIDI and karaoke files: `events` from the bytes, `notes` from the events, and `reader` makes the parts."""
