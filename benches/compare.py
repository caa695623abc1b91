"""Measure tvar beside its peers in one run, and print Markdown table rows.

Usage: compare.py [NAME ...], with names of the functions in BENCHMARKS; all by default.
"""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator

import edfio
import mne
import numpy as np
import pandas as pd
from measure import ROOT, TVAR, WORK, fastest, in_turns, library, process, recording
from scipy.signal import lfilter
from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, KalmanSmoother
from statsmodels.tsa.stattools import grangercausalitytests
from statsmodels.tsa.tsatools import lagmat
from sysidentpy.basis_function import Polynomial
from sysidentpy.model_structure_selection import FROLS
from threadpoolctl import threadpool_limits

Rows = Iterator[tuple[str, str, str, str]]
CORES = 2
BANDS = ("--bands", "alpha,beta", "--step", 0.25)


def versus(
    work: str, ours: float, peer: str, theirs: float, unit: str
) -> tuple[str, str, str, str]:
    """Return a row with the ratio of the peer's cost to ours."""
    return work, f"{ours:.3g} {unit}", f"{peer}: {theirs:.4g} {unit}", f"{theirs / ours:.1f}"


def smoother() -> Rows:
    """The textbook AR(8) smoother on one thread."""
    order, samples = 8, 100_000
    signals = lfilter([1], [1, -1.2, 0.7], np.random.default_rng(1).standard_normal((16, samples)))
    peer = KalmanSmoother(1, order, order, smoother_output=SMOOTHER_STATE)
    peer.bind(signals[0].copy())
    peer["design"] = lagmat(signals[0], order).T[np.newaxis]
    peer["obs_cov"] = [[1.0]]
    peer["transition"] = peer["selection"] = np.eye(order)
    peer["state_cov"] = 3e-4 * np.eye(order)
    peer.initialize_known(np.zeros(order), np.eye(order))
    expected = peer.smooth().smoothed_state[:, samples // 2]
    for channels, step in ((1, 1), (16, 1), (16, 16)):
        signals[:channels].tofile(WORK / "signals.f64")
        ours = theirs = np.inf
        # Taking turns exposes both to the same changes in the machine's speed.
        for _ in range(3):
            result = library("smoother", WORK / "signals.f64", channels, step)
            np.testing.assert_allclose(result["middle_state"], expected, atol=1e-9)
            ours = min(ours, result["seconds"] / channels / samples)
            theirs = min(theirs, fastest(peer.smooth, 3) / samples)
        work = f"AR(8) smoother per sample, {channels} channel(s), 1 state in {step} kept"
        yield versus(work, 1e9 * ours, "statsmodels", 1e9 * theirs, "ns")

    # The filter runs twice, at 3.5p² + 8.5p operations; the way back takes 5p.
    operations = 2 * (3.5 * order**2 + 8.5 * order) + 5 * order
    matrix = np.ones((2000, 2000))
    peak = 2 * 2000**3 / fastest(lambda: matrix @ matrix) / 1e9
    rate = operations / ours / 1e9
    yield "its arithmetic rate", f"{rate:.1f} GFLOP/s", f"DGEMM: {peak:.1f}", f"{rate / peak:.0%}"


def pipeline() -> Rows:
    """From an EDF of 64 channels and one hour to band power, as whole processes."""
    edf, table = recording(64, 3600, 256), WORK / "bands.csv"
    ours = (TVAR, "-q", "spectrum", edf, *BANDS, "-o", table, "-j")
    script = (sys.executable, ROOT / "benches" / "mne_band_power.py", edf, table, CORES)
    one, two, peer = in_turns((*ours, 1), (*ours, CORES), script)
    work = "EDF of 64 channels, 1 h, 256 Hz to band power, two cores"
    yield versus(work, two.seconds, "MNE", peer.seconds, "s")
    yield versus("its peak memory", two.megabytes, "MNE", peer.megabytes, "MB")
    yield versus("two threads against one", two.seconds, "one thread", one.seconds, "s")


def reading() -> Rows:
    """Every sample of that EDF in physical units, on one thread. MNE keeps all in every case."""
    edf = recording(64, 3600, 256)
    by_mne = fastest(lambda: mne.io.read_raw_edf(edf, preload=True, verbose="ERROR"))
    discarding = fastest(lambda: [signal.data[-1] for signal in edfio.read_edf(edf).signals])
    keeping = fastest(lambda: [signal.data for signal in edfio.read_edf(edf).signals])
    for mode, work, by_edfio in (
        ("pieces", "8 s of all channels at a time", discarding),
        ("channels", "one channel at a time", discarding),
        ("all", "all kept in memory", keeping),
    ):
        result = library("reading", edf, mode)
        np.testing.assert_allclose(result["last_sample"], edfio.read_edf(edf).signals[-1].data[-1])
        theirs, name = min((by_mne, "MNE"), (by_edfio, "edfio"))
        yield versus(f"reading that EDF, {work}", result["seconds"], name, theirs, "s")


def writing() -> Rows:
    """A spectrogram as CSV. Our time also holds reading the model and computing the spectra."""
    parameters, table = WORK / "parameters.csv", WORK / "spectrogram.csv"
    flags = ("--resample", 64, "--step", 0.125, "-o", parameters)
    process(TVAR, "-q", "smooth", recording(1, 3600, 256), *flags, runs=1)
    ours = process(TVAR, "-q", "-j", 1, "spectrum", "--params", parameters, "-o", table).seconds
    frame = pd.read_csv(table)
    theirs = fastest(lambda: frame.to_csv(table, index=False), 2)
    yield versus(f"writing {len(frame):,} rows of CSV, one thread", ours, "pandas", theirs, "s")


def selection() -> Rows:
    """Forward selection of 20 terms among the same 286 candidates, then the default fit."""
    rng, terms = np.random.default_rng(1), 20
    u, y = rng.standard_normal(5000), 0.1 * rng.standard_normal(5000)
    for t in range(2, len(y)):
        y[t] += 0.5 * y[t - 1] + 0.8 * u[t - 2] + 0.3 * u[t - 1] ** 2 - 0.15 * y[t - 2] * u[t - 1]
    lagged = np.column_stack([np.ones(len(y)), lagmat(y, 5), lagmat(u, 5)])
    basis = Polynomial(degree=3)
    candidates = basis.fit(lagged, max_lag=5)
    peer = FROLS(ylag=5, xlag=5, n_terms=terms, order_selection=False, basis_function=basis)
    peer.max_lag = 5

    def choose() -> list[int]:
        pivots = peer.error_reduction_ratio(candidates, y[:, np.newaxis], terms)[1]
        return [int(index) for index in pivots[:terms]]

    np.vstack([candidates.T, y[5:]]).tofile(WORK / "candidates.f64")
    result = library("selection", WORK / "candidates.f64", candidates.shape[1], terms)
    np.testing.assert_array_equal(result["indices"], choose())
    work = f"forward OLS, the same {terms} of {candidates.shape[1]} terms, one thread"
    yield versus(work, 1e3 * result["seconds"], "SysIdentPy", 1e3 * fastest(choose), "ms")
    fit = process(TVAR, "-q", "fit", recording(1, 3600, 128), "-o", WORK / "fit.csv")
    yield "`fit`, 1 h at 128 Hz, defaults", f"{fit.seconds:.3g} s, {fit.megabytes:.0f} MB", "", ""


def transitions() -> Rows:
    """Single-trial delays on one thread."""
    result = library("transitions")
    rate = result["trials"] / result["seconds"]
    yield "`ers-delay`, 400 samples, order 6, one thread", f"{rate:.0f} trials/s", "", ""


def granger() -> Rows:
    """All pairs of 19 channels. The peer's window holds our kernel's effective 227 samples."""
    edf = recording(19, 600, 128)
    command = (TVAR, "-q", "granger", edf, "--order", 5, "--step", 0.25, "-o", WORK / "gc.csv")
    two, one = process(*command, "-j", CORES), process(*command, "-j", 1)
    work = "`granger`, 342 pairs, 10 min at 128 Hz, two cores"
    yield work, f"{two.seconds:.3g} s, {two.megabytes:.0f} MB", "", ""
    pair = np.column_stack([signal.data for signal in edfio.read_edf(edf).signals[:2]])

    def slide() -> None:
        with open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere):
            for centre in range(0, len(pair), 32):
                grangercausalitytests(pair[max(centre - 113, 0) : centre + 114], [5])

    ours, theirs = 1e3 * one.seconds / 342, 1e3 * fastest(slide, 1)
    yield versus("the same per pair, one thread", ours, "statsmodels", theirs, "ms")


def growth() -> Rows:
    """Time and memory at ten times the length, and at eight times the channels."""
    for channels, seconds in ((32, 2880), (32, 28_800), (4, 28_800)):
        edf = recording(channels, seconds, 256)
        flags = ("--bands", "alpha", "-j", CORES, "-o", WORK / "alpha.csv")
        used = process(TVAR, "-q", "spectrum", edf, *flags, runs=2)
        work = f"alpha power, {channels} channels, {seconds / 3600:g} h at 256 Hz, two cores"
        yield work, f"{used.seconds:.3g} s, {used.megabytes:.0f} MB", "", ""
    rat = (ROOT / "crates/tvar-core/src/simulate/specs/drowsy-rat.json").read_text()
    (WORK / "rat.json").write_text(rat.replace('"fs": 64', '"fs": 256'))
    for seconds in (2880, 28_800):
        outputs = ("--truth", WORK / "truth.csv", "-o", WORK / "rat.edf")
        used = process(
            TVAR,
            "-q",
            "simulate",
            "--spec",
            WORK / "rat.json",
            "--duration",
            seconds,
            *outputs,
            runs=1,
        )
        work = f"`simulate` with truth, {seconds / 3600:g} h at 256 Hz"
        yield work, f"{used.seconds:.3g} s, {used.megabytes:.0f} MB", "", ""


BENCHMARKS: list[Callable[[], Rows]] = [
    smoother,
    pipeline,
    reading,
    writing,
    selection,
    transitions,
    granger,
    growth,
]


def main(names: list[str]) -> None:
    """Run the named benchmarks."""
    WORK.mkdir(parents=True, exist_ok=True)
    print("| work | tvar | peer | ratio |\n|---|---|---|---|")
    with threadpool_limits(1):
        for benchmark in BENCHMARKS:
            if not names or benchmark.__name__ in names:
                for row in benchmark():
                    print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
