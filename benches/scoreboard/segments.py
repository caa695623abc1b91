"""`segment` on real EEG: states that are joined at known times, and spikes that are added."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from harness import RATE, REST_RUNS, REST_SECONDS, Context, Figure, filtered_power
from scipy import signal

TOLERANCE = 1.5
"""Seconds within which a boundary counts as found."""
OCCIPITAL = ("O1", "O2", "PO7", "PO8")
ELSEWHERE = ("Fz", "C3", "C4", "T7", "T8", "Pz")
RECORDINGS_PER_PERSON = 3


@dataclass
class Tally:
    """Counts of true and reported times."""

    true: int = 0
    reported: int = 0
    matched: int = 0

    def add(self, truth: np.ndarray, reported: np.ndarray, tolerance: float = TOLERANCE) -> None:
        self.true += len(truth)
        self.reported += len(reported)
        self.matched += int((np.abs(truth[:, None] - reported) <= tolerance).any(axis=1).sum())

    def found(self) -> float:
        return self.matched / self.true

    def right(self) -> float:
        return self.matched / max(self.reported, 1)


def alternations(context: Context, sites: Sequence[str]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Six parts of 8 to 18 s, eyes open and closed in turn, with the times at which they meet."""
    for person in context.recordings.people() * RECORDINGS_PER_PERSON:
        unused = [context.recordings.samples(person, run, sites) for run in REST_RUNS]
        lengths = context.rng.integers(8 * RATE, 18 * RATE, 6)
        parts = []
        for turn, length in enumerate(lengths):
            part, unused[turn % 2] = np.split(unused[turn % 2], [length], axis=1)
            parts.append(part)
        yield np.concatenate(parts, axis=1), np.cumsum(lengths)[:-1] / RATE


def two_windows(channel: np.ndarray, seconds: float, threshold: float) -> np.ndarray:
    """The plain rival: peaks of the difference in log alpha power between two sliding windows."""
    logs = np.log(filtered_power(channel, (8, 13), 0.15))
    size = int(seconds * RATE)
    means = np.convolve(logs, np.ones(size) / size, mode="valid")
    difference = np.abs(means[size:] - means[:-size])
    peaks, _ = signal.find_peaks(difference, height=threshold, distance=size)
    return np.asarray((peaks + size) / RATE)


def boundaries(context: Context) -> Iterator[Figure]:
    """The rival is told the band, and gets the best of its settings in hindsight."""
    ours = Tally()
    rivals = {(seconds, step): Tally() for seconds in (2, 4, 6) for step in (0.7, 1, 1.4, 2)}
    for samples, truth in alternations(context, OCCIPITAL):
        for _, rows in context.tvar("segment", samples).groupby("channel"):
            ours.add(truth, rows["onset"].to_numpy()[1:])
        for setting, tally in rivals.items():
            for channel in samples:
                tally.add(truth, two_windows(channel, *setting))
    best = max(rivals.values(), key=lambda tally: tally.found() * tally.right())
    name = "two windows"
    yield Figure("boundaries found", ours.found(), at_least=0.8, rival=(name, best.found()))
    yield Figure("reported ones that are true", ours.right(), 0.8, rival=(name, best.right()))


def joint_boundaries(context: Context) -> Iterator[Figure]:
    """Channels in which closing the eyes changes less. Together they must find more than alone."""
    joint = Tally()
    single = Tally()
    for samples, truth in alternations(context, ELSEWHERE):
        joint.add(truth, context.tvar("segment", samples, "--joint")["onset"].to_numpy()[1:])
        for _, rows in context.tvar("segment", samples).groupby("channel"):
            single.add(truth, rows["onset"].to_numpy()[1:])
    name = "each channel alone"
    yield Figure("boundaries found", joint.found(), single.found(), rival=(name, single.found()))
    yield Figure("reported ones that are true", joint.right(), 0.7, rival=(name, single.right()))


def spikes(context: Context) -> Iterator[Figure]:
    """Gaussian pulses are added. The rival marks samples beyond 5 robust standard deviations."""
    rest = context.recordings.at_rest(["C3", "C4", "Pz", "O1", "O2"])
    seconds = np.arange(rest.shape[1]) / RATE
    deviations = np.median(np.abs(rest), axis=1, keepdims=True) / 0.6745
    marked = len(context.tvar("segment", rest, "--transients")) / len(rest) * 60 / REST_SECONDS
    yield Figure("transients a minute with none added", marked, at_most=5)
    for half_height_ms, height in ((10, 4), (30, 6)):
        times = np.arange(3, 56, 5) + context.rng.uniform(0, 1, 11)
        pulses = 0.5 ** np.square((seconds[:, None] - times) * 2000 / half_height_ms)
        samples = rest + height * deviations * pulses.sum(axis=1)
        rows = context.tvar("segment", samples, "--transients")
        ours = Tally()
        plain = Tally()
        for _, own in rows.groupby("channel"):
            ours.add(times, (own["onset"] + own["duration"] / 2).to_numpy(), tolerance=0.1)
        for channel, deviation in zip(samples, deviations, strict=True):
            plain.add(times, seconds[np.abs(channel) > 5 * deviation], tolerance=0.1)
        name = f"pulses of {half_height_ms} ms and {height} SD found"
        rival = ("amplitude", plain.found())
        yield Figure(name, ours.matched / plain.true, at_least=0.8, rival=rival)


MEASURES = (boundaries, joint_boundaries, spikes)
