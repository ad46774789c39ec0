"""Synthesised recordings with their labels. `mixer.py` draws what is in them, and `labels.py` says what counts."""
