"""`fit` and `granger` as whole processes."""

import contextlib
import os
from pathlib import Path

import edfio
import numpy as np
from measure import CORES, ONE_CORE, TVAR, WORK, Rows, fastest, process, recording, versus
from scipy.signal import resample_poly
from statsmodels.tsa.api import VAR
from statsmodels.tsa.stattools import grangercausalitytests


def fit() -> Rows:
    """The default fit of an hour on one core, beside the build that TVAR_BASELINE may name."""
    flags = ("-q", "-j", 1, "fit", recording(1, 3600, 128), "-o", WORK / "fit.csv")
    ours = process(*ONE_CORE, TVAR, *flags, runs=2)
    work = "`fit`, 1 h at 128 Hz, defaults"
    if baseline := os.environ.get("TVAR_BASELINE"):
        theirs = process(*ONE_CORE, baseline, *flags, runs=1)
        yield versus(work, ours.seconds, Path(baseline).name, theirs.seconds, "s")
    else:
        yield work, f"{ours.seconds:.3g} s, {ours.megabytes:.0f} MB", "", ""


def granger() -> Rows:
    """All pairs of 19 channels. The peer's window holds our kernel's effective 227 samples."""
    edf = recording(19, 600, 128)
    command = (TVAR, "-q", "granger", edf, "--order", 5, "--step", 0.25, "-o", WORK / "gc.csv")
    two = process(*command, "-j", CORES)
    one = process(*command, "-j", 1)
    work = "`granger`, 342 pairs, 10 min at 128 Hz, two cores"
    yield work, f"{two.seconds:.3g} s, {two.megabytes:.0f} MB", "", ""
    pair = np.column_stack([signal.data for signal in edfio.read_edf(edf).signals[:2]])

    def slide() -> None:
        with open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere):
            for centre in range(0, len(pair), 32):
                grangercausalitytests(pair[max(centre - 113, 0) : centre + 114], [5])

    ours = 1e3 * one.seconds / 342
    theirs = 1e3 * fastest(slide, 1)
    yield versus("the same per pair, one thread", ours, "statsmodels", theirs, "ms")


def conditional() -> Rows:
    """All pairs of 64 channels, each given the rest, on one core.

    The recording is a real motor run if TVAR_TEST_DATA has it. The peer fits the full model and one
    without each source to a window of 16 s. It is timed at one time point and multiplied by their
    number.
    """
    real = Path(os.environ.get("TVAR_TEST_DATA", WORK)) / "eeg" / "S001R03.edf"
    edf = real if real.exists() else recording(64, 125, 160)
    flags = ("--conditional", "--resample", 64, "--order", 5, "--step", 1, "-o", WORK / "gc.csv")
    ours = process(*ONE_CORE, TVAR, "-q", "-j", 1, "granger", edf, *flags, runs=2)
    whole = edfio.read_edf(edf)
    window = np.column_stack([resample_poly(one.data, 2, 5)[:1024] for one in whole.signals])

    def one_time_point() -> None:
        VAR(window).fit(5)
        for source in range(window.shape[1]):
            VAR(np.delete(window, source, axis=1)).fit(5)

    theirs = fastest(one_time_point, 1) * whole.duration
    work = f"`granger --conditional`, order 5, 64 channels of {edf.name}, every second"
    yield versus(work, ours.seconds, "statsmodels, extrapolated", theirs, "s")
