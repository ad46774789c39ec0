"""TextGrids for tests and benchmarks."""


def long_form(*tiers):
    """Return a TextGrid in Praat's long text form. Each tier is a name and its (start, end, label) intervals."""
    end_s = max(interval[1] for _, intervals in tiers for interval in intervals)
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", "xmin = 0", f"xmax = {end_s}"]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (name, intervals) in enumerate(tiers, 1):
        lines += [f"    item [{number}]:", '        class = "IntervalTier"', f'        name = "{name}"']
        lines += ["        xmin = 0", f"        xmax = {end_s}", f"        intervals: size = {len(intervals)}"]
        for place, (start_s, stop_s, label) in enumerate(intervals, 1):
            lines += [f"        intervals [{place}]:", f"            xmin = {start_s}", f"            xmax = {stop_s}"]
            lines += ['            text = "{}"'.format(label.replace('"', '""'))]
    return "\n".join(lines) + "\n"
