"""The textbook AR(8) Kalman smoother beside statsmodels and dynamax, on one core."""

import sys
from subprocess import check_output

import edfio
import numpy as np
import pandas as pd
from eeg import Signal
from measure import ONE_CORE, ROOT, TVAR, WORK, Rows, fastest, library, process, recording, versus
from statsmodels.tsa.statespace.kalman_smoother import SMOOTHER_STATE, KalmanSmoother
from statsmodels.tsa.tsatools import lagmat

ORDER = 8
STATE_NOISE = 3e-4
CHANNELS = 32
SECONDS = 3600
FS = 256
# The peers hold several matrices for each sample, so they get an excerpt.
PEER_SAMPLES = 100_000
BATCH = 16
BATCH_SAMPLES = 20_480
# Taking turns exposes all to the same changes in the machine's speed.
TURNS = 3


def statsmodels_smoother(signal: Signal) -> KalmanSmoother:
    """Return the model, set to compute the smoothed states and nothing else."""
    peer = KalmanSmoother(1, ORDER, ORDER, smoother_output=SMOOTHER_STATE)
    peer.bind(signal.copy())
    peer["design"] = lagmat(signal, ORDER).T[np.newaxis]
    peer["obs_cov"] = [[1.0]]
    peer["transition"] = peer["selection"] = np.eye(ORDER)
    peer["state_cov"] = STATE_NOISE * np.eye(ORDER)
    peer.initialize_known(np.zeros(ORDER), np.eye(ORDER))
    return peer


def excerpts(samples: int) -> Signal:
    """Return the start of the first channels, as rows."""
    signals = edfio.read_edf(recording(CHANNELS, SECONDS, FS)).signals[:BATCH]
    return np.array([signal.data[:samples] for signal in signals])


def smooth() -> Rows:
    """The command as a whole process. The peers' times leave out loading and compiling."""
    table = WORK / "smooth.csv"
    flags = ("--order", ORDER, "--state-noise", STATE_NOISE, "--obs-noise", 1, "--detrend", "none")
    edf = recording(CHANNELS, SECONDS, FS)
    command = (*ONE_CORE, TVAR, "-q", "-j", 1, "smooth", edf, *flags, "--step", 10, "-o", table)
    signals = excerpts(PEER_SAMPLES)
    peer = statsmodels_smoother(signals[0])
    ours = np.inf
    theirs = np.inf
    for _ in range(TURNS):
        ours = min(ours, process(*command, runs=1).seconds / (CHANNELS * SECONDS * FS))
        theirs = min(theirs, fastest(peer.smooth, 2) / PEER_SAMPLES)

    np.save(WORK / "batch.npy", signals[:, :BATCH_SAMPLES])
    script = (sys.executable, ROOT / "benches" / "dynamax_smoother.py", WORK / "batch.npy")
    printed = check_output([str(word) for word in (*ONE_CORE, *script, ORDER, STATE_NOISE)])
    seconds, *by_dynamax = map(float, printed.split())

    middle = BATCH_SAMPLES // 2
    found = pd.read_csv(table).query(f"time == {middle / FS}").filter(regex=r"^a\d").iloc[0]
    np.testing.assert_allclose(found, peer.smooth().smoothed_state[:, middle], atol=1e-7)
    np.testing.assert_allclose(found, by_dynamax, atol=1e-4)
    work = f"`smooth`, textbook AR(8), {CHANNELS} channels of 1 h, whole process, per sample"
    yield versus(work, 1e9 * ours, "statsmodels", 1e9 * theirs, "ns")
    batched = seconds / (BATCH * BATCH_SAMPLES)
    yield versus("the same", 1e9 * ours, f"dynamax, {BATCH} series batched", 1e9 * batched, "ns")


def smoother() -> Rows:
    """The library call alone, with every state kept and with one in sixteen."""
    signals = excerpts(PEER_SAMPLES)
    signals.tofile(WORK / "signals.f64")
    peer = statsmodels_smoother(signals[0])
    expected = peer.smooth().smoothed_state[:, PEER_SAMPLES // 2]
    for step in (1, 16):
        ours = np.inf
        theirs = np.inf
        for _ in range(TURNS):
            result = library("smoother", WORK / "signals.f64", BATCH, step)
            np.testing.assert_allclose(result["middle_state"], expected, atol=1e-7)
            ours = min(ours, result["seconds"] / signals.size)
            theirs = min(theirs, fastest(peer.smooth, 2) / PEER_SAMPLES)
        work = f"AR(8) smoother in the library, 1 state in {step} kept, per sample"
        yield versus(work, 1e9 * ours, "statsmodels", 1e9 * theirs, "ns")
