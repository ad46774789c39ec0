"""Note names, and the one conversion between hertz and keys. This package imports nothing else of ours."""
