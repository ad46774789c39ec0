"""The process in which Verovio runs. It reads `form`'s outline, and prints the bars' indices as they are played."""

import contextlib
import json
import re
import sys

MOST_MEMORY, MOST_CPU_S = 512 << 20, 10


def main() -> None:
    if sys.platform != "win32":
        import resource

        limits = {resource.RLIMIT_AS: MOST_MEMORY, resource.RLIMIT_CPU: MOST_CPU_S, resource.RLIMIT_CORE: 0}
        for kind, most in limits.items():
            with contextlib.suppress(ValueError, OSError):  # macOS takes no limit on memory
                resource.setrlimit(kind, (most, most))
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions({"breaks": "none", "inputFrom": "musicxml"})
    toolkit.loadData(sys.stdin.read())
    bars = [event["measureOn"] for event in toolkit.renderToTimemap({"includeMeasures": True}) if "measureOn" in event]
    print(json.dumps([int(re.findall(r"[0-9]+", bar)[0]) for bar in bars]))


if __name__ == "__main__":
    main()
