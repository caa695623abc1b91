"""Simulated recordings that cost as much to analyse as real EEG does.

No autoregressive model is true of them. They have a 1/f background, rhythms that wax and wane in
bursts, sensor noise, mains hum, blinks, and a part that all channels share.
"""

from collections.abc import Iterator
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

Signal = NDArray[np.float64]

# Corner frequencies in hertz. First-order noises of equal power, evenly spread over the octaves,
# add up to a 1/f spectrum.
CORNERS = (0.3, 2.0, 13.0)
# Centre and bandwidth in hertz, root-mean-square microvolts, and seconds that a burst lasts.
RHYTHMS = ((6.0, 2.0, 4.0, 2.0), (10.0, 1.0, 14.0, 2.0), (20.0, 4.0, 4.0, 0.4))
BACKGROUND_MICROVOLTS = 8.0
SENSOR_MICROVOLTS = 1.5
HUM_MICROVOLTS = 2.0
BLINK_MICROVOLTS = 120.0
SECONDS_BETWEEN_BLINKS = 8.0
RANGE_MICROVOLTS = 1000.0


def coloured(rng: np.random.Generator, denominator: list[float], samples: int) -> Signal:
    """Return filtered white noise of unit variance."""
    noise: Signal = lfilter([1.0], denominator, rng.standard_normal(samples))
    return noise / noise.std()


def source(rng: np.random.Generator, samples: int, fs: int) -> Signal:
    """Return one patch of cortex in microvolts."""
    signal = np.zeros(samples)
    for corner in CORNERS:
        pole = np.exp(-2 * np.pi * corner / fs)
        signal += BACKGROUND_MICROVOLTS * coloured(rng, [1.0, -pole], samples)
    for centre, bandwidth, size, burst in RHYTHMS:
        radius = np.exp(-np.pi * bandwidth / fs)
        angle = 2 * np.pi * centre * rng.uniform(0.93, 1.07) / fs
        rhythm = coloured(rng, [1.0, -2 * radius * np.cos(angle), radius**2], samples)
        knots = np.arange(0, samples + burst * fs, burst * fs)
        heights = rng.lognormal(-0.4, 0.6, len(knots))
        signal += size * rhythm * np.interp(np.arange(samples), knots, heights)
    return signal


def channels(count: int, seconds: int, fs: int) -> Iterator[Signal]:
    """Yield channels in microvolts. Each mixes four of eight sources, at delays of its own."""
    rng = np.random.default_rng(1)
    samples = seconds * fs
    sources = [source(rng, samples, fs) for _ in range(min(4 * count, 8))]
    hum = HUM_MICROVOLTS * np.sin(2 * np.pi * 50 * np.arange(samples) / fs)
    blinks = np.zeros(samples)
    shape = BLINK_MICROVOLTS * np.hanning(fs // 3)
    for onset in rng.integers(samples - fs, size=int(seconds / SECONDS_BETWEEN_BLINKS)):
        blinks[onset : onset + len(shape)] += shape
    for k in range(count):
        signal = hum + blinks / (1 + k) + SENSOR_MICROVOLTS * rng.standard_normal(samples)
        shared, *own = rng.permutation(len(sources))[:4]
        signal += 0.4 * sources[shared]
        for index, weight in zip(own, (0.8, 0.3, 0.3), strict=True):
            signal += weight * np.roll(sources[index], rng.integers(samples))
        yield signal


def write_edf(path: Path, count: int, seconds: int, fs: int) -> None:
    """Write the channels as EDF."""
    signals = [
        edfio.EdfSignal(
            signal.clip(-RANGE_MICROVOLTS, RANGE_MICROVOLTS),
            fs,
            label=f"E{k}",
            physical_dimension="uV",
            physical_range=(-RANGE_MICROVOLTS, RANGE_MICROVOLTS),
        )
        for k, signal in enumerate(channels(count, seconds, fs))
    ]
    edfio.Edf(signals).write(path)
