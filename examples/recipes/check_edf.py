"""Open simulated EDF+ in MNE and pyedflib, and check values, rate and annotations."""

import subprocess

import mne
import pandas as pd
import pyedflib
from numpy.testing import assert_allclose, assert_equal


def check(scenario: str, fs: float, *flags: str) -> None:
    """Compare both readers with the same simulation written as CSV."""
    command = ["tvar", "simulate", "--quiet", "--scenario", scenario, *flags, "-o"]
    subprocess.run([*command, "check.edf"], check=True)
    subprocess.run([*command, "check.csv", "--states", "check-states.csv"], check=True)
    signal, states = pd.read_csv("check.csv").iloc[:, 1], pd.read_csv("check-states.csv")
    step = (signal.max() - signal.min()) / 65535

    raw = mne.io.read_raw_edf("check.edf", verbose="ERROR")
    with pyedflib.EdfReader("check.edf") as reader:
        readings = [
            (raw.info["sfreq"], 1e6 * raw.get_data()[0], raw.annotations.onset),
            (reader.getSampleFrequency(0), reader.readSignal(0), reader.readAnnotations()[0]),
        ]
        labels = [list(raw.annotations.description), list(reader.readAnnotations()[2])]
    for rate, samples, onsets in readings:
        assert_allclose(rate, fs)
        assert_allclose(samples, signal, rtol=0, atol=step)
        assert_allclose(onsets, states["onset"], rtol=0, atol=1e-6)
    assert_equal(labels, [list(states["trial_type"])] * 2)


if __name__ == "__main__":
    check("alpha-blocks", 64)
    check("drowsy-rat", 64, "--duration", "41.359375")
    check("granger-switch", 100, "--duration", "7.77")
    check("stiffness", 1 / 0.06)
