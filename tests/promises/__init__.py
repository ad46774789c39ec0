"""What was released keeps working, and what users stored with it keeps opening.

These tests state what release f5c1a26 did, and pass on it. Add to them, and take nothing away. They allow new flags,
settings, exports and trailing columns, and readings that move a little. `v1/` holds what that release wrote and read.
"""
