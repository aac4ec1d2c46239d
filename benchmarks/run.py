"""Run the benchmarks: `uv run --group benchmarks python benchmarks/run.py [NAME ...]`."""

import os
import subprocess
import sys
from pathlib import Path

NAMES = ["fits", "models", "sampling", "prediction", "scaling", "sliders", "optimiser"]

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()!r}. Choose from {', '.join(NAMES)}.")
    for name in sys.argv[1:] or NAMES:
        print(f"\n== {name}", flush=True)
        # One thread each, so that a figure is for one core.
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], env=environment, check=True)
