"""A take against a tune: which note was meant, and how well it was sung."""
