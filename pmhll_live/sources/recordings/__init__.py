"""Audio that can be read as fast as we like: files and pipes. `files.py` is the way in."""
