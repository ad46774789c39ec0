"""Measures of the voice, taken from the tracked pitches and the audio at the input's rate."""
