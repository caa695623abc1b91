"""Running and timing things, and making the recordings that they run on."""

import json
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import eeg

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "out" / "bench"
TVAR = os.environ.get("TVAR", str(ROOT / "target" / "release" / "tvar"))
CORES = 2
# Goes before a command to keep it, and any threads that it starts, on one core.
ONE_CORE = ("taskset", "-c", min(os.sched_getaffinity(0)))

Row = tuple[str, str, str, str]
Rows = Iterator[Row]


def versus(work: str, ours: float, peer: str, theirs: float, unit: str) -> Row:
    """Return a row with the ratio of the peer's cost to ours."""
    return work, f"{ours:.3g} {unit}", f"{peer}: {theirs:.4g} {unit}", f"{theirs / ours:.1f}"


@dataclass(frozen=True)
class Usage:
    """What a process took: wall-clock seconds, and the peak memory of its largest member."""

    seconds: float
    megabytes: float


def process(*command: object, runs: int = 3) -> Usage:
    """Run a command several times, and return its fastest run. GNU time reads the memory."""
    report = WORK / "memory.txt"
    usages = []
    for _ in range(runs):
        start = time.perf_counter()
        subprocess.run(["time", "-f", "%M", "-o", str(report), *map(str, command)], check=True)
        usages.append(Usage(time.perf_counter() - start, int(report.read_text()) / 1024))
    return min(usages, key=lambda usage: usage.seconds)


def in_turns(*commands: tuple[object, ...]) -> list[Usage]:
    """Return each command's median of three runs. Taking turns evens out the machine's changes."""
    rounds = [[process(*command, runs=1) for command in commands] for _ in range(3)]
    return [sorted(runs, key=lambda usage: usage.seconds)[1] for runs in zip(*rounds, strict=True)]


def fastest(work: Callable[[], object], runs: int = 3) -> float:
    """Return the seconds of the fastest of several calls."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def library(*arguments: object) -> dict[str, Any]:
    """Run one job of `library.rs`."""
    command = ["cargo", "bench", "--quiet", "--bench", "library", "--", *map(str, arguments)]
    result: dict[str, Any] = json.loads(subprocess.check_output(command, cwd=ROOT))
    return result


def recording(channels: int, seconds: int, fs: int) -> Path:
    """Return a simulated EDF, which is made on first use."""
    path = WORK / f"cortex-{channels}x{seconds}s-{fs}hz.edf"
    if not path.exists():
        unfinished = path.with_suffix(".part")
        eeg.write_edf(unfinished, channels, seconds, fs)
        unfinished.rename(path)
    return path
