"""Where frames go: the log, the summary, exports and OSC. None of it knows a device."""
