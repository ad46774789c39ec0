"""The command, with the time of every callback and the latency of every output written to a file at the end.

python -m benchmarks.probe OUT.json [FLAGS]
"""

import json
import sys
import time
from pathlib import Path

from pmhll_live import cli
from pmhll_live.pipeline import capture, live, outlet


def main(out: Path) -> None:
    callbacks_s, on_block, run = [], capture.Capture.on_block, live.LiveRun.run
    drawing_s, draw = [], live.LiveRun._draw

    def timed_block(*arguments: object) -> None:
        started = time.perf_counter()
        on_block(*arguments)
        callbacks_s.append(time.perf_counter() - started)

    def timed_frame(*arguments: object) -> None:
        started = time.thread_time()
        draw(*arguments)
        drawing_s.append(time.thread_time() - started)

    def measured_run(self: live.LiveRun, stop: object) -> None:
        cpu_s, wall_s = time.process_time(), time.perf_counter()
        run(self, stop)
        load = (time.process_time() - cpu_s) / (time.perf_counter() - wall_s)
        latencies_s = {name: list(one.latencies_s) for name, one in self.outlets.items()}
        out.write_text(json.dumps({"load": load, "callback": callbacks_s, "drawing": drawing_s} | latencies_s))

    capture.Capture.on_block, live.LiveRun.run, outlet.LATENCIES_KEPT = timed_block, measured_run, None
    live.LiveRun._draw = timed_frame
    cli.main()


if __name__ == "__main__":
    main(Path(sys.argv.pop(1)))
