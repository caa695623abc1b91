"""The peer of `tvar spectrum --bands alpha,beta --step 0.25`: read, decimate, Morlet, write.

Usage: mne_band_power.py RECORDING.edf OUTPUT.csv CORES
"""

import sys

import mne
import numpy as np
import pandas as pd

RATE = 64
BANDS = {"alpha": (8, 13), "beta": (13, 30)}


def main(recording: str, output: str, cores: int) -> None:
    """Write the power in each band every quarter of a second."""
    mne.set_log_level("ERROR")
    raw = mne.io.read_raw_edf(recording, preload=True).resample(RATE, n_jobs=cores)
    freqs = np.arange(8.0, 31.0)
    power = mne.time_frequency.tfr_array_morlet(
        raw.get_data()[np.newaxis],
        RATE,
        freqs,
        n_cycles=freqs / 2,
        decim=RATE // 4,
        output="power",
        n_jobs=cores,
    )[0]
    tables = [
        pd.DataFrame(
            {
                "channel": np.repeat(raw.ch_names, power.shape[2]),
                "time": np.tile(np.arange(power.shape[2]) / 4, power.shape[0]),
                "band": name,
                "power": power[:, (freqs >= low) & (freqs <= high)].mean(axis=1).ravel(),
            }
        )
        for name, (low, high) in BANDS.items()
    ]
    pd.concat(tables).to_csv(output, index=False, float_format="%.6g")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
