"""Reads MusicXML scores, plain or compressed.

`document` gives the XML, within limits. `written` reads each part's bars as they stand on the page, `form` has Verovio
put them in the order in which they are played, and `reader` makes the parts.
"""
