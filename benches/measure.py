"""Running and timing things, and making the recordings that they run on."""

import json
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "out" / "bench"
TVAR = str(ROOT / "target" / "release" / "tvar")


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
    """Return a simulated EDF with delta, alpha and beta rhythms, whose alpha comes and goes."""
    path = WORK / f"eeg-{channels}x{seconds}s-{fs}hz.edf"
    if path.exists():
        return path

    def model(alpha_bandwidth: float) -> dict[str, object]:
        poles = [(0, 3), (10, alpha_bandwidth), (21, 6), (45, 30)]
        return {"poles": [{"frequency": f, "bandwidth": b} for f, b in poles], "variance": 1}

    models = {"closed": model(0.8), "open": model(5)}
    spec = {
        "format_version": 1,
        "fs": fs,
        "duration": seconds,
        "classes": [{"name": n, "duration": {"gamma": {"shape": 5, "mean": 20}}} for n in models],
        "smoothing": {"sigmoid": {"rise": 2}},
        "channels": [{"label": f"E{k}", "models": models, "noise_sd": 1} for k in range(channels)],
    }
    command = [TVAR, "simulate", "--quiet", "--spec", "-", "-o", str(path)]
    subprocess.run(command, input=json.dumps(spec), text=True, check=True)
    return path
