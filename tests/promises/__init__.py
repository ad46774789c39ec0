"""What was released keeps working, and what users stored with it keeps opening.

`test_9e12b7f.py` and `test_88752be.py` state what those releases added, and the other files what f5c1a26 did. Each
passes on its release. Add to them, and take nothing away. They allow new flags, settings, exports and trailing columns,
and readings that move a little. `v1/` holds version 1 of each format, as its release wrote or read it.
"""
