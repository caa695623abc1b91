"""A peer of `tvar spectrum --live --bands alpha,beta`: filter, square and average as rows arrive.

Usage: scipy_live.py RATE < ROWS.csv
"""

import sys
from itertools import islice

import numpy as np
from scipy.signal import butter, sosfilt

BANDS = {"alpha": (8, 13), "beta": (13, 30)}
STEP = 0.125


def main(fs: int) -> None:
    """Write the power in each band every eighth of a second."""
    labels = sys.stdin.readline().strip().split(",")
    filters = {
        name: butter(4, edges, "bandpass", fs=fs, output="sos") for name, edges in BANDS.items()
    }
    states = {name: np.zeros((len(sections), 2, len(labels))) for name, sections in filters.items()}
    seconds = 0.0
    while lines := list(islice(sys.stdin, round(STEP * fs))):
        samples = np.loadtxt(lines, delimiter=",", ndmin=2)
        seconds += len(lines) / fs
        for name, sections in filters.items():
            filtered, states[name] = sosfilt(sections, samples, axis=0, zi=states[name])
            powers = zip(labels, (filtered**2).mean(axis=0), strict=True)
            rows = (f"{label},{seconds},{name},{power:.6g}" for label, power in powers)
            print("\n".join(rows), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]))
