"""From a file to a table: reading, band power, writing, and how they grow."""

import sys

import edfio
import mne
import numpy as np
import pandas as pd
from measure import (
    CORES,
    ONE_CORE,
    ROOT,
    TVAR,
    WORK,
    Rows,
    fastest,
    in_turns,
    library,
    process,
    recording,
    versus,
)

BANDS = ("--bands", "alpha,beta", "--step", 0.25)


def pipeline() -> Rows:
    """From an EDF of 64 channels and one hour to band power, as whole processes on one core."""
    edf = recording(64, 3600, 256)
    table = WORK / "bands.csv"
    ours = (TVAR, "-q", "spectrum", edf, *BANDS, "-o", table, "-j")
    default, kalman, scipy, both_cores = in_turns(
        (*ONE_CORE, *ours, 1),
        (*ONE_CORE, *ours, 1, "--method", "kalman"),
        (*ONE_CORE, sys.executable, ROOT / "benches" / "scipy_band_power.py", edf, table),
        (*ours, CORES),
    )
    script = ROOT / "benches" / "mne_band_power.py"
    morlet = process(*ONE_CORE, sys.executable, script, edf, table, 1, runs=1)
    work = "EDF of 64 channels, 1 h, 256 Hz to alpha and beta power every 0.25 s"
    yield versus(work, default.seconds, "SciPy filters", scipy.seconds, "s")
    yield versus("the same", default.seconds, "MNE, Morlet", morlet.seconds, "s")
    yield versus("with `--method kalman`", kalman.seconds, "SciPy filters", scipy.seconds, "s")
    yield versus("the default on two cores", both_cores.seconds, "one core", default.seconds, "s")
    yield versus("its peak memory", both_cores.megabytes, "SciPy filters", scipy.megabytes, "MB")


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
    parameters = WORK / "parameters.csv"
    table = WORK / "spectrogram.csv"
    flags = ("--resample", 64, "--step", 0.125, "-o", parameters)
    process(TVAR, "-q", "smooth", recording(1, 3600, 256), *flags, runs=1)
    ours = process(TVAR, "-q", "-j", 1, "spectrum", "--params", parameters, "-o", table).seconds
    frame = pd.read_csv(table)
    theirs = fastest(lambda: frame.to_csv(table, index=False), 2)
    yield versus(f"writing {len(frame):,} rows of CSV, one thread", ours, "pandas", theirs, "s")


def growth() -> Rows:
    """Time and memory at ten times the length, and at eight times the channels."""
    for channels, seconds in ((32, 2880), (32, 28_800), (4, 28_800)):
        edf = recording(channels, seconds, 256)
        bands = ("--bands", "alpha", "-j", CORES, "-o", WORK / "alpha.csv")
        used = process(TVAR, "-q", "spectrum", edf, *bands, runs=2)
        work = f"alpha power, {channels} channels, {seconds / 3600:g} h at 256 Hz, two cores"
        yield work, f"{used.seconds:.3g} s, {used.megabytes:.0f} MB", "", ""
    rat = (ROOT / "crates/tvar-core/src/simulate/specs/drowsy-rat.json").read_text()
    (WORK / "rat.json").write_text(rat.replace('"fs": 64', '"fs": 256'))
    for seconds in (2880, 28_800):
        outputs = ("--truth", WORK / "truth.csv", "-o", WORK / "rat.edf")
        flags = ("--spec", WORK / "rat.json", "--duration", seconds, *outputs)
        used = process(TVAR, "-q", "simulate", *flags, runs=1)
        work = f"`simulate` with truth, {seconds / 3600:g} h at 256 Hz"
        yield work, f"{used.seconds:.3g} s, {used.megabytes:.0f} MB", "", ""
