"""The terminal display. It takes frames, and knows nothing of audio."""
