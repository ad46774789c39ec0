"""Runs a source through the tracker into outputs: the only code that knows all three."""
