"""`--live` on 64 channels at 1,000 Hz, fed at that pace."""

import sys
import time
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen

import eeg
import numpy as np
from measure import ROOT, TVAR, Rows, versus

CHANNELS = 64
FS = 1000
ROWS_PER_PACKET = 10
# Seconds before the count begins, which cover the warm-up, and seconds that are counted.
SETTLING = 7
COUNTED = 8


def processor_seconds(process: Popen[bytes]) -> float:
    """Return how long all threads of a running process have been on a core."""
    threads = Path(f"/proc/{process.pid}/task").iterdir()
    return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads) / 1e9


def packets() -> list[bytes]:
    """Return the rows as CSV, as many at a time as an amplifier sends."""
    samples = np.array(list(eeg.channels(CHANNELS, SETTLING + COUNTED, FS))).T
    lines = [",".join(f"{value:.3f}" for value in row) + "\n" for row in samples]
    lines[0] = ",".join(f"E{k}" for k in range(CHANNELS)) + "\n" + lines[0]
    starts = range(0, len(lines), ROWS_PER_PACKET)
    return ["".join(lines[start : start + ROWS_PER_PACKET]).encode() for start in starts]


def share_of_a_core(feed: list[bytes], *command: object) -> float:
    """Feed a command in real time, and return the percentage of one core that it then takes."""
    with Popen([str(word) for word in command], stdin=PIPE, stdout=DEVNULL, bufsize=0) as process:
        assert process.stdin is not None
        start = time.perf_counter()
        settled = 0.0
        for k, packet in enumerate(feed):
            time.sleep(max(0.0, start + k * ROWS_PER_PACKET / FS - time.perf_counter()))
            if k * ROWS_PER_PACKET == SETTLING * FS:
                settled = processor_seconds(process)
            process.stdin.write(packet)
        used = processor_seconds(process) - settled
    if process.returncode != 0:
        raise RuntimeError(f"{command} failed")
    return 100 * used / COUNTED


def live() -> Rows:
    """Band power, whole spectra, and parameters at every sample."""
    feed = packets()

    def ours(*flags: object) -> float:
        return share_of_a_core(feed, TVAR, "-q", *flags, "--live", "--fs", FS)

    theirs = share_of_a_core(feed, sys.executable, ROOT / "benches" / "scipy_live.py", FS)
    work = "`spectrum --live --bands alpha,beta`, 64 channels at 1,000 Hz, share of a core"
    yield versus(work, ours("spectrum", "--bands", "alpha,beta"), "SciPy filters", theirs, "%")
    yield "the same with whole spectra", f"{ours('spectrum'):.2g} %", "", ""
    yield "`smooth --live`, every sample at 1,000 Hz", f"{ours('smooth'):.2g} %", "", ""
