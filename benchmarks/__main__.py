"""`python -m benchmarks [NAME ...]`. Each figure is a ratio of two times taken in this run."""

import importlib
import sys

NAMES = ["estimation", "coverage", "scaling", "agents", "behaviors", "bulk", "ranking"]
NAMES += ["playing", "drawing", "waiting", "classroom", "course", "lab", "live"]

for name in sys.argv[1:] or NAMES:
    print(f"\n{name}")
    for line in importlib.import_module(f"benchmarks.{name}").measure():
        print(f"  {line}", flush=True)
