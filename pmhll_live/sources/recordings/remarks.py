"""Warnings about a recording. Each is printed after the recording's name, with `{now}` as the time read so far."""

CUT_SHORT = "is cut short or damaged: its audio ends at {now}."
BREAKS_OFF = "is joined from parts, and the one that ends at {now} is cut short or damaged."
UNREADABLE = "is joined from parts, and one at {now} cannot be read. It was left out, so later times are early."
LOST_SOMEWHERE = "is damaged, and has no time stamps to tell how much is lost, so later times may be early."
GOES_ON = "holds more audio than its header states. It was read to its end, at {now}."
NOT_ALL_READ = "goes on after {now} with something that could not be read."


def skipped(count: int) -> str:
    return f"is damaged: {count} bytes that hold no audio were skipped, so later times may be early."
