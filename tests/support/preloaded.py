"""What the server of `forked` loads once, so that each of its runs need not."""

import importlib
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does, before NumPy reads it
for name in ("cli.app", "pipeline.offline", "pipeline.live"):
    importlib.import_module(f"pmhll_live.{name}")
importlib.import_module("pmhll_live.pipeline.warm_up").warm_up(importlib.import_module("pmhll_live.config").build({}))
importlib.import_module("tests.support.forked")
