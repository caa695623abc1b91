"""Measure tvar beside its peers in one run, and print Markdown table rows.

Usage: compare.py [NAME ...], with names from BENCHMARKS; all by default. TVAR names another binary
than the release build.
"""

import sys
from importlib import import_module

from measure import WORK
from threadpoolctl import threadpool_limits

# Each benchmark's module. Only those that run are imported, so only their peers need be installed.
BENCHMARKS = {
    "smooth": "smoothing",
    "pipeline": "pipelines",
    "fit": "models",
    "conditional": "models",
    "live": "streaming",
    "smoother": "smoothing",
    "reading": "pipelines",
    "writing": "pipelines",
    "selection": "regression",
    "transitions": "regression",
    "granger": "models",
    "growth": "pipelines",
}


def main(names: list[str]) -> None:
    """Run the named benchmarks."""
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"no benchmark {', '.join(sorted(unknown))}; choose from {', '.join(BENCHMARKS)}")
    WORK.mkdir(parents=True, exist_ok=True)
    print("| work | tvar | peer | ratio |\n|---|---|---|---|")
    for name in names or BENCHMARKS:
        benchmark = getattr(import_module(BENCHMARKS[name]), name)
        with threadpool_limits(1):
            for row in benchmark():
                print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
