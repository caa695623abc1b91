"""`granger` on the EEG of different people, who cannot influence each other unless we make them.

The rival is the classical F test on the samples as they are, in windows or over the whole signal.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from harness import RATE, REST_SECONDS, Context, Figure, band_pass, channel_name
from scipy import signal, stats

SITES = ("Fp2", "Fz", "C4", "T7", "P3", "Oz")
PAIRS = 40
SECONDS = 50
TIME = np.arange(SECONDS * RATE) / RATE
LEVEL = 0.05
MOST_FALSE_ALARMS = 0.07
MOST_FALSE_ALARMS_OF_FEW = 0.15
"""For two tests a pair. Of 80 at a true level of 7%, more than 15% come once in 300 runs."""
RIVAL_ORDER = 8
RIVAL_WINDOW = 2.5
"""Seconds, which hold about as many samples as the default kernel does."""
BETA = (20, 30)


def draw_strangers(context: Context, count: int = PAIRS) -> list[np.ndarray]:
    """Pairs of resting channels from two different people. Each starts at a time of its own, or
    the few recordings would repeat the same coincidences in many pairs."""
    people = len(context.recordings.people())
    rest = context.recordings.at_rest(SITES).reshape(people, -1, REST_SECONDS * RATE)
    stretches = np.lib.stride_tricks.sliding_window_view(rest, TIME.size, axis=2)

    def draw() -> np.ndarray:
        who = context.rng.choice(people, 2, replace=False)
        channels, starts = (context.rng.integers(size, size=2) for size in stretches.shape[1:3])
        return stretches[who, channels, starts]

    return [draw() for _ in range(count)]


def classical_p(source: np.ndarray, target: np.ndarray) -> float:
    """Granger's F test by ordinary least squares."""
    own, other = (
        np.lib.stride_tricks.sliding_window_view(x[:-1], RIVAL_ORDER) for x in (target, source)
    )
    present = target[RIVAL_ORDER:]
    reduced = np.column_stack([np.ones(present.size), own])
    full = np.column_stack([reduced, other])
    without, with_source = (
        np.sum((present - terms @ np.linalg.lstsq(terms, present)[0]) ** 2)
        for terms in (reduced, full)
    )
    freedom = present.size - full.shape[1]
    return stats.f.sf((without / with_source - 1) * freedom / RIVAL_ORDER, RIVAL_ORDER, freedom)


def classical(
    pairs: Sequence[np.ndarray], fs: float = RATE, whole: bool = False
) -> tuple[str, float]:
    """The rival's share of findings from the first channel of each pair to the second."""
    windows = 1 if whole else int(pairs[0].shape[1] / fs / RIVAL_WINDOW)
    p_values = [classical_p(*part) for pair in pairs for part in np.array_split(pair, windows, 1)]
    return "classical F test", float(np.mean(np.array(p_values) < LEVEL))


def found(tables: Sequence[pd.DataFrame], band: str = "", column: str = "p_value") -> float:
    rows = pd.concat(tables)
    p_values = (rows[rows["band"] == band] if band else rows)[column].dropna()
    return float((p_values < LEVEL).mean())


def hum(context: Context, mains: float, time: np.ndarray = TIME) -> np.ndarray:
    """5 µV of mains on two channels, with weaker harmonics. Its frequency wanders by 0.03 Hz."""
    wander = 0.03 * np.sin(2 * np.pi * time / 40 + context.rng.uniform(0, 2 * np.pi))
    phase = 2 * np.pi * np.cumsum(mains + wander) * time[1]
    shifts = context.rng.uniform(0, 2 * np.pi, (3, 2, 1))
    return np.sum([5 / k * np.sin(k * phase + shifts[k - 1]) for k in (1, 2, 3)], axis=0)


def drift(context: Context) -> np.ndarray:
    """Electrodes that settle over half a minute, and wander."""
    settling = context.rng.uniform(500, 3000, (2, 1)) * np.exp(-TIME / 30)
    return settling + 5 * np.cumsum(context.rng.standard_normal((2, TIME.size)), axis=1)


def shared_interference(context: Context) -> Iterator[Figure]:
    """False alarms when both channels carry the same mains, or drift."""
    pairs = draw_strangers(context)
    conditions = {
        "as recorded": pairs,
        "with 60 Hz hum": [pair + hum(context, 60) for pair in pairs],
        "with 50 Hz hum": [pair + hum(context, 50) for pair in pairs],
        "with drift": [pair + drift(context) for pair in pairs],
    }
    for name, cases in conditions.items():
        local = [context.tvar("granger", x, "--step", 0.5) for x in cases]
        yield Figure(
            f"false alarms {name}", found(local), at_most=MOST_FALSE_ALARMS, rival=classical(cases)
        )
        static = [context.tvar("granger", x, "--method", "static") for x in cases]
        rival = classical(cases, whole=True)
        yield Figure("  static", found(static), at_most=MOST_FALSE_ALARMS_OF_FEW, rival=rival)
    summaries = [context.tvar("granger", x, "--summary", "pairs") for x in pairs]
    rival = classical(pairs, whole=True)
    yield Figure(
        "false alarms of --summary", found(summaries), at_most=MOST_FALSE_ALARMS_OF_FEW, rival=rival
    )


def real_hum(context: Context) -> Iterator[Figure]:
    """An unshielded OpenBCI recording, against other people with hum added."""
    path = context.recordings.folder / "alphamod_a.csv"
    if not path.exists():
        return
    fs = 250
    others = signal.resample_poly(
        [pair[0] for pair in draw_strangers(context, 16)], fs, RATE, axis=1
    )
    time = np.arange(others.shape[1]) / fs
    own = pd.read_csv(path).to_numpy().T
    pairs = []
    for k, other in enumerate(others):
        start = context.rng.integers(own.shape[1] - time.size)
        stretch = own[k % len(own), start : start + time.size]
        pairs.append(np.stack([stretch, other + hum(context, 60, time)[0]]))
    tables = [context.tvar("granger", x, "--step", 0.5, fs=fs) for x in pairs]
    rival = classical(pairs, fs)
    yield Figure(
        "false alarms with real hum", found(tables), at_most=MOST_FALSE_ALARMS, rival=rival
    )


def trials(context: Context) -> Iterator[Figure]:
    """A wave that reaches one channel 30 ms before the other, in trials apart or overlapping."""
    pairs = draw_strangers(context)
    for name, spacing in (("separate", 2.5), ("overlapping", 0.5)):
        grid = np.arange(2, SECONDS - 2, spacing)
        onsets = np.round((grid + context.rng.uniform(0, 0.3, grid.size)) * RATE) / RATE
        since = TIME - onsets[:, None]
        wave = np.stack([np.exp(-(((since - peak) / 0.04) ** 2)).sum(0) for peak in (0.15, 0.18)])
        cases = [pair + 60 * wave for pair in pairs]
        flags = ("--window", "-0.5,1")
        local = [context.tvar("granger", x, *flags, "--step", 0.1, onsets=onsets) for x in cases]
        yield Figure(
            f"false alarms in {name} evoked trials", found(local), at_most=MOST_FALSE_ALARMS
        )
        static = [
            context.tvar("granger", x, *flags, "--method", "static", onsets=onsets) for x in cases
        ]
        rival = classical(cases, whole=True)
        yield Figure("  static", found(static), at_most=MOST_FALSE_ALARMS_OF_FEW, rival=rival)


def couple(pair: np.ndarray) -> np.ndarray:
    """Adds the first channel's 20 to 30 Hz to the second, 25 ms later and 1.5 times its own."""
    source, target = band_pass(pair, BETA)
    delayed = np.roll(source, round(0.025 * RATE))
    return np.stack([pair[0], pair[1] + 1.5 * target.std() / source.std() * delayed])


def influence(context: Context) -> Iterator[Figure]:
    """An influence in one band is found, there and not in another."""
    cases = [couple(pair) for pair in draw_strangers(context)]
    flags = ("--source", channel_name(0), "--resample", RATE // 2, "--step", 1)
    tables = [context.tvar("granger", x, *flags) for x in cases]
    rival = classical([signal.resample_poly(x, 1, 2, axis=1) for x in cases], RATE / 2)
    yield Figure("a true influence is found", found(tables), at_least=0.9, rival=rival)
    bands = ("--bands", "slow=2-8,beta={}-{}".format(*BETA))
    tables = [context.tvar("granger", x, *flags, *bands) for x in cases]
    yield Figure("  in its band", found(tables, "beta"), at_least=0.85)
    yield Figure("  in a band without it", found(tables, "slow"), at_most=0.15, rival=rival)


def band_false_alarms(context: Context) -> Iterator[Figure]:
    """Each band's test holds its level between strangers."""
    bands = ("delta", "theta", "alpha", "beta")
    flags = ("--bands", ",".join(bands), "--step", 1)
    tables = [context.tvar("granger", x, *flags) for x in draw_strangers(context)]
    for band in bands:
        yield Figure(f"false alarms in {band}", found(tables, band), at_most=MOST_FALSE_ALARMS)


def volume_conduction(context: Context) -> Iterator[Figure]:
    """The time-reversed test passes a lagged influence, and not an instantaneous mixture."""
    flags: tuple[object, ...] = ("--summary", "pairs", "--time-reversed", "--step", 10)
    mixtures = []
    for pair in draw_strangers(context, 3 * PAIRS):
        leaks = context.rng.uniform(0.2, 0.8, 2)
        mixtures.append(pair + leaks[:, None] * pair[::-1])
    tables = [context.tvar("granger", x, *flags) for x in mixtures]
    passed = float(np.mean([(table["p_reversed"] < LEVEL).any() for table in tables]))
    rival = classical(mixtures, whole=True)
    yield Figure("mixtures that pass the time-reversed test", passed, at_most=0.1, rival=rival)
    flags += ("--source", channel_name(0))
    tables = [context.tvar("granger", couple(pair), *flags) for pair in draw_strangers(context)]
    yield Figure("true influences that pass it", found(tables, column="p_reversed"), at_least=0.9)


MEASURES = (shared_interference, real_hum, trials, influence, band_false_alarms, volume_conduction)
