"""`ers-delay` on real EEG: with no response, with changes at known times, and after real cues."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from harness import RATE, REST_RUNS, Context, Figure, channel_name, filtered_power
from scipy import special

LEVEL = 0.05
TRIALS = 30
TRIAL_SECONDS = 8
CUE_SECOND = 3.5
LATEST_DELAY = 1.5
FADE_SECONDS = 0.1
"""From 10% to 90% of the second state's power."""
FOLDS = 5
"""The estimator's. Each takes its trials from its own part of a run, so none shares a sample."""
FIST_RUNS = (3, 7, 11)


def false_alarms(context: Context) -> Iterator[Figure]:
    """Cues that nobody was given, in EEG at rest."""
    samples = context.recordings.at_rest(["Fz", "C3", "C4", "Pz", "O1", "O2", "T7"])

    def alarms(schedules: Sequence[np.ndarray], *flags: str) -> float:
        tables = [context.tvar("ers-delay", samples, *flags, onsets=cues) for cues in schedules]
        return float((pd.concat(tables)["p_value"] < LEVEL).mean())

    regular = [np.arange(first, 54, 7.3) for first in context.rng.uniform(3.5, 6, 3)]
    rival = ("stationary model", alarms(regular, "--p-value", "model"))
    yield Figure("p < 0.05 with seven cues at rest", alarms(regular), at_most=0.07, rival=rival)
    single = [np.array([cue]) for cue in context.rng.uniform(4, 54, 8)]
    yield Figure("p < 0.05 with one cue at rest", alarms(single), at_most=0.1)


def splice(context: Context, states: Sequence[np.ndarray], delays: np.ndarray) -> np.ndarray:
    """Trials end to end, each of which fades from the first state to the second at its delay."""
    length = TRIAL_SECONDS * RATE
    seconds = np.arange(length) / RATE - CUE_SECOND
    trials = []
    for number, delay in enumerate(delays):
        later = special.expit((seconds - delay) * np.log(81) / FADE_SECONDS)
        trial = np.zeros((len(states[0]), length))
        for state, power in zip(states, (1 - later, later), strict=True):
            part = np.array_split(state, FOLDS, axis=1)[number * FOLDS // len(delays)]
            first = context.rng.integers(part.shape[1] - length)
            trial += np.sqrt(power) * part[:, first : first + length]
        trials.append(trial)
    return np.concatenate(trials, axis=1)


def step_times(samples: np.ndarray, smoothing: float) -> np.ndarray:
    """The plain rival, as channels by trials: the step that best fits the log of alpha power.

    It is told the range of the true delays, and takes the direction from all trials.
    """
    power = filtered_power(samples, (8, 13), smoothing)
    logs = np.log(power).reshape(len(samples), -1, TRIAL_SECONDS * RATE)
    cue = int(CUE_SECOND * RATE)
    latest = cue + int(LATEST_DELAY * RATE)
    before = logs[..., :cue].mean(axis=(1, 2), keepdims=True)
    after = logs[..., latest:].mean(axis=(1, 2), keepdims=True)
    evidence = (logs - (before + after) / 2) * (before - after)
    return np.asarray(evidence[..., cue:latest].cumsum(axis=-1).argmax(axis=-1) / RATE)


def spliced_trials(context: Context, sites: Sequence[str], *flags: str) -> pd.DataFrame:
    """Every person's eyes open turning into their eyes closed, and back, with the true delays."""
    tables = []
    cues = CUE_SECOND + TRIAL_SECONDS * np.arange(TRIALS)
    for person in context.recordings.people():
        states = [context.recordings.samples(person, run, sites) for run in REST_RUNS]
        for order in (states, states[::-1]):
            delays = context.rng.uniform(0, LATEST_DELAY, TRIALS)
            samples = splice(context, order, delays)
            table = context.tvar("ers-delay", samples, "--significance", 1, *flags, onsets=cues)
            trial = table["epoch"].to_numpy() - 1
            rows = {channel_name(k): k for k in range(len(sites))} | {"joint": 0}
            row = table["channel"].map(rows).to_numpy()
            rivals = {f"step {s}": step_times(samples, s)[row, trial] for s in (0.02, 0.1, 0.25)}
            tables.append(table.assign(truth=delays[trial], **rivals))
    return pd.concat(tables, ignore_index=True)


def accuracy(name: str, rows: pd.DataFrame, error: float, found: float) -> Iterator[Figure]:
    """A trial without a delay counts as 3 s off."""
    truth = rows["truth"]
    errors = (rows["delay"] - truth).abs().fillna(3)
    step = rows.filter(like="step").sub(truth, axis=0).abs().mean().min()
    rival = ("step in alpha power", float(step))
    yield Figure(f"{name}: mean error, s", errors.mean(), at_most=error, rival=rival)
    cover = truth.between(rows["delay_low"], rows["delay_high"]).mean()
    yield Figure(f"{name}: cover of the 90% intervals", cover, at_least=0.84, at_most=0.97)
    yield Figure(f"{name}: p < 0.05", (rows["p_value"] < LEVEL).mean(), at_least=found)


def known_delays(context: Context) -> Iterator[Figure]:
    """The change is large at the back of the head, and small over the motor cortex."""
    occipital = spliced_trials(context, ["O1", "O2"])
    yield from accuracy("occipital", occipital, error=0.19, found=0.8)
    slope = occipital["delay"].cov(occipital["truth"]) / occipital["truth"].var()
    yield Figure("occipital: slope on the true delay", slope, at_least=0.7, at_most=1.2)
    yield from accuracy("central", spliced_trials(context, ["C3", "C4"]), error=0.34, found=0.5)


def joint_delays(context: Context) -> Iterator[Figure]:
    """Channels that are each too weak for single trials."""
    rows = spliced_trials(context, ["C3", "C4", "Fz", "T7", "T8", "Pz"], "--joint")
    yield from accuracy("six channels, none occipital", rows, error=0.25, found=0.8)


def reactions(context: Context) -> Iterator[Figure]:
    """Nobody closes a fist before the cue."""
    recordings = context.recordings
    tables = []
    for person in recordings.people():
        runs = [run for run in FIST_RUNS if run in recordings.runs(person)]
        parts = [recordings.samples(person, run, ["C3", "C4"]) for run in runs]
        cues: list[float] = []
        start = 0.0
        for run, part in zip(runs, parts, strict=True):
            onsets = recordings.onsets(person, run, "T1", "T2")
            cues.extend(start + onsets[onsets + 4 < part.shape[1] / RATE])
            start += part.shape[1] / RATE
        if parts:
            samples = np.concatenate(parts, axis=1)
            table = context.tvar("ers-delay", samples, "--bands", "mu", onsets=np.array(cues))
            tables.append(table)
    delays = pd.concat(tables)["delay"]
    yield Figure("movements that get a delay", delays.notna().mean(), at_least=0.2)
    yield Figure("delays before the cue", (delays.dropna() < 0).mean(), at_most=0.12)


MEASURES = (false_alarms, known_delays, joint_delays, reactions)
