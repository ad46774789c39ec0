"""Notes, temperaments and strings, and the one place that names a pitch. This package imports nothing else of ours."""
