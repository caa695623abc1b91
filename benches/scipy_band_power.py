"""The fastest peer of `tvar spectrum --bands alpha,beta --step 0.25`: filter, square, average.

Usage: scipy_band_power.py RECORDING.edf OUTPUT.csv
"""

import sys

import edfio
import numpy as np
import pyarrow as pa
import pyarrow.csv
from scipy.signal import butter, resample_poly, sosfiltfilt

RATE = 64
SAMPLES_PER_ROW = RATE // 4
BANDS = {"alpha": (8, 13), "beta": (13, 30)}


def main(recording: str, output: str) -> None:
    """Write the power in each band every quarter of a second."""
    filters = {
        name: butter(4, edges, "bandpass", fs=RATE, output="sos") for name, edges in BANDS.items()
    }
    tables = []
    for signal in edfio.read_edf(recording).signals:
        reduced = resample_poly(signal.data, RATE, round(signal.sampling_frequency))
        for name, sections in filters.items():
            power = (sosfiltfilt(sections, reduced) ** 2).reshape(-1, SAMPLES_PER_ROW).mean(axis=1)
            columns = {
                "channel": pa.repeat(signal.label, len(power)),
                "time": np.arange(len(power)) * SAMPLES_PER_ROW / RATE,
                "band": pa.repeat(name, len(power)),
                "power": power.astype(np.float32),
            }
            tables.append(pa.table(columns))
    pyarrow.csv.write_csv(pa.concat_tables(tables), output)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
