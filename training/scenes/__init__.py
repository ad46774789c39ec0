"""Synthesised recordings with their right answers. `scene.py` shows what is in them, and `labels.py` what counts."""
