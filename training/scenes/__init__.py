"""Synthesised recordings with their right targets. `scene.py` shows what is in them, and `labels.py` what counts."""
