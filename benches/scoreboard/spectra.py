"""Spectra: known changes put into real EEG, events that people marked, and simulated rhythms.

Each figure stands beside the best that a fixed window or wavelet gets on the same data. The rival's
setting is chosen anew for every figure, so no single setting does as well on all of them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from harness import RATE, Context, Figure, band_course, band_pass, filtered_power
from scipy import ndimage, signal, stats

Flags = tuple[str, ...]
Band = tuple[float, float]

THETA, MU, BETA, SIGMA = (4.0, 8.0), (8.0, 13.0), (13.0, 30.0), (11.0, 16.0)
MORLET: Flags = ("--method", "morlet")


def stft(seconds: float) -> Flags:
    """The flags of a Hann spectrogram."""
    return ("--method", "stft", "--segment", str(seconds))


def multitaper(seconds: float, product: float) -> Flags:
    """The flags of a multitaper spectrogram."""
    return ("--method", "multitaper", "--segment", str(seconds), "--time-bandwidth", str(product))


SHARP = (stft(0.5), stft(0.75), stft(1), MORLET)
RESOLVING = (stft(1), stft(2), multitaper(3, 1.5), MORLET)
QUIET = (multitaper(2, 3), multitaper(3, 4), multitaper(4, 6), multitaper(6, 8))


def compared(
    context: Context,
    measure: Callable[[Context], Sequence[float]],
    rivals: Sequence[Flags],
    ideal: float,
    targets: Sequence[tuple[str, float, float]],
) -> Iterator[Figure]:
    """A measure's figures, beside those of the rival whose first figure is nearest to `ideal`."""
    results = {flags: measure(replace(context, extra_flags=flags)) for flags in rivals}
    best = min(results, key=lambda flags: abs(results[flags][0] - ideal))
    setting = " ".join(word for word in best if not word.startswith("--"))
    for (name, low, high), ours, theirs in zip(
        targets, measure(context), results[best], strict=True
    ):
        yield Figure(name, ours, low, high, (setting, theirs))


def bands_flag(**bands: Band) -> Flags:
    """The flag that asks for bands under these names."""
    return ("--bands", ",".join(f"{name}={low}-{high}" for name, (low, high) in bands.items()))


def seconds_of(samples: np.ndarray) -> np.ndarray:
    """The time of each sample of a PhysioNet recording."""
    return np.arange(samples.shape[-1]) / RATE


def is_within(times: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Whether each time lies in any of the spans."""
    return ((times[:, None] >= starts) & (times[:, None] < ends)).sum(axis=1) > 0


def densities(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The times, the frequencies, and an array of channels by times by frequencies."""
    times, frequencies = table["time"].unique(), table["freq"].unique()
    return times, frequencies, table["psd"].to_numpy().reshape(-1, len(times), len(frequencies))


def with_band_scaled(samples: np.ndarray, band: Band, gain: np.ndarray) -> np.ndarray:
    """The signals with exactly one band's amplitude multiplied by a course."""
    spectrum = np.fft.rfft(samples)
    frequencies = np.fft.rfftfreq(samples.shape[-1], 1 / RATE)
    spectrum[:, (frequencies < band[0]) | (frequencies > band[1])] = 0
    return samples + (gain - 1) * np.fft.irfft(spectrum, samples.shape[-1])


def brief_responses(context: Context) -> Iterator[Figure]:
    """A band's power is changed after each cue. The average should read the change, and no more."""
    rest = context.recordings.at_rest(["C3", "C4"])
    shifts = context.rng.integers(RATE, rest.shape[1] - RATE, size=3)
    plain = np.concatenate([np.roll(rest, shift, axis=1) for shift in shifts], axis=1)
    cues = np.arange(4.0, 171.0, 7.0)
    flags = ("--average", "--baseline", "-2,-0.5", *bands_flag(theta=THETA, mu=MU, beta=BETA))

    def read(name: str, changed: np.ndarray, duration: float, using: Context) -> list[float]:
        # The unchanged signal's curve holds the same chance fluctuation, which the ratio removes.
        tables = [using.tvar("spectrum", x, *flags, onsets=cues) for x in (changed, plain)]

        def percent(band: str, time: float) -> float:
            after, before = (band_course(t, band, np.array([time]), "erds") + 100 for t in tables)
            return float(100 * (after / before).mean() - 100)

        return [percent(name, duration / 2), percent(name, -0.25), percent("theta", duration / 2)]

    for name, band, duration, change, low, high, spill in (
        ("mu", MU, 1.0, -75, -85, -63, 8),
        ("beta", BETA, 0.5, 200, 155, 240, 20),
    ):
        active = is_within(seconds_of(plain), cues, cues + duration).astype(float)
        gain = 1 + (np.sqrt(1 + change / 100) - 1) * ndimage.gaussian_filter1d(active, RATE / 20)
        targets = [
            (f"{name} changed by {change:+}% for {duration} s, %", low, high),
            (f"  {name} 0.25 s earlier, %", -8, spill),
            ("  theta meanwhile, %", -10, 10),
        ]
        measure = partial(read, name, with_band_scaled(plain, band, gain), duration)
        yield from compared(context, measure, SHARP, change, targets)


def movement(context: Context) -> Iterator[Figure]:
    """Real ERD in the continuous output, as a share of what a band-pass filter finds."""
    recordings, times = context.recordings, np.arange(0, 118, 0.125)
    found, expected = [], []
    for person in (who for who in recordings.people() if 3 in recordings.runs(who)):
        samples = recordings.samples(person, 3, ["C3", "C4"])
        onsets = recordings.onsets(person, 3, "T1", "T2"), recordings.onsets(person, 3, "T0")
        moving, resting = (is_within(times, at + 1, at + 3.5) for at in onsets)
        table = context.tvar("spectrum", samples, *bands_flag(mu=MU, beta=BETA))
        for name, band in (("mu", MU), ("beta", BETA)):
            classical = filtered_power(samples, band, 0.25)[:, np.round(times * RATE).astype(int)]
            both = np.stack([band_course(table, name, times), classical])
            ours, theirs = np.log(both[..., moving].mean(axis=2) / both[..., resting].mean(axis=2))
            found += list(ours)
            expected += list(theirs)
    slope = np.linalg.lstsq(np.array(expected)[:, None], np.array(found))[0][0]
    yield Figure("share of the ERD of real movements", slope, 0.8, 1.15)


def marked_spindles(context: Context) -> Iterator[Figure]:
    """How well sigma power tells the spindles that the DREAMS database's scorers marked."""
    for path in sorted(context.recordings.folder.glob("dreams_excerpt?.txt")):
        samples = np.loadtxt(path, skiprows=1)
        fs = len(samples) / 1800  # Every excerpt lasts half an hour.
        starts, lengths = np.loadtxt(path.with_stem(f"{path.stem}_spindles"), skiprows=1).T
        times = np.arange(2, 1798, 0.125)
        is_marked = is_within(times, starts, starts + lengths)
        table = context.tvar("spectrum", samples, *bands_flag(sigma=SIGMA), fs=fs)
        ours = area_under_roc(band_course(table, "sigma", times)[0], is_marked)
        rows = np.round(times * fs).astype(int)
        best, smoothing = max(
            (area_under_roc(filtered_power(samples, SIGMA, seconds, fs)[rows], is_marked), seconds)
            for seconds in (0.1, 0.2, 0.3, 0.5)
        )
        yield Figure("AUC for spindles", ours, best - 0.02, rival=(f"band-pass {smoothing}", best))


def area_under_roc(values: np.ndarray, is_marked: np.ndarray) -> float:
    """The chance that a marked value exceeds an unmarked one."""
    count = is_marked.sum()
    return float((stats.rankdata(values)[is_marked].mean() - (count + 1) / 2) / (~is_marked).sum())


def bursts_and_blinks(context: Context) -> Iterator[Figure]:
    """A brief beta burst should stay brief, and a blink should stay out of beta."""
    rest = context.recordings.at_rest(["C3", "Fz"])
    times, step = seconds_of(rest), 1 / 32
    centres = np.arange(5.0, 55.0, 6.0) + step * context.rng.integers(32)
    lags = step * np.arange(-64, 65)

    def pulses(sigma: float) -> np.ndarray:
        return np.exp(-0.5 * ((times[:, None] - centres) / sigma) ** 2).sum(axis=1)

    def around(using: Context, samples: np.ndarray, band: Band) -> np.ndarray:
        table = using.tvar("spectrum", samples, *bands_flag(it=band), "--step", step)
        power = band_course(table, "it", np.add.outer(centres, lags).ravel())
        return power.reshape(len(samples), len(centres), len(lags)).mean(axis=1)

    def measure(using: Context) -> list[float]:
        band, sigma = (15.0, 21.0), 0.2
        amplitude = 6 * band_pass(rest, band).std(axis=1, keepdims=True)
        bursts = amplitude * pulses(sigma) * np.cos(2 * np.pi * 18 * times)
        extra = around(using, rest + bursts, band) - around(using, rest, band)
        shape = (extra / amplitude**2).mean(axis=0)
        width = step * signal.peak_widths(shape, [shape.argmax()])[0][0]
        energy = step * shape.sum() / (sigma * np.sqrt(np.pi) / 2)
        leak = around(using, rest + 200 * pulses(0.08), (15, 30)) / around(using, rest, (15, 30))
        return [width, energy, 10 * np.log10(leak[:, len(lags) // 2]).mean()]

    targets = [
        ("width of a burst of 0.33 s, s", 0.0, 0.65),
        ("  share of its energy", 0.6, 1.4),
        ("  rise of beta in a blink, dB", -0.6, 0.6),
    ]
    yield from compared(context, measure, SHARP, 0.33, targets)


def seizure_harmonics(context: Context) -> Iterator[Figure]:
    """A rhythm that slows from about 3.3 Hz: its three harmonics should be three peaks."""
    rest = context.recordings.at_rest(["T7"])
    times, harmonics = seconds_of(rest), np.array([1, 2, 3])
    rate = 3 + context.rng.uniform(-0.2, 0.2) - 0.6 * np.clip((times - 27) / 14, -0.5, 0.5)
    waves = np.cos(2 * np.pi * np.outer(harmonics, rate.cumsum() / RATE))
    envelope = ndimage.gaussian_filter1d((np.abs(times - 27) < 7).astype(float), RATE / 2)
    seizure = rest + 1.5 * rest.std(axis=1, keepdims=True) * envelope * (harmonics**-0.5 @ waves)

    def measure(using: Context) -> list[float]:
        seconds, frequencies, spectra = densities(using.tvar("spectrum", seizure, "--step", 1))
        hits = []
        for row in np.flatnonzero(np.abs(seconds - 27) <= 5):
            wanted = harmonics * np.interp(seconds[row], times, rate)
            for decibels in 10 * np.log10(spectra[:, row]):
                peaks = frequencies[signal.find_peaks(decibels, prominence=3)[0]]
                hits.append((np.abs(peaks[:, None] - wanted) < 0.4).any(axis=0))
        return [float(np.mean(hits))]

    yield from compared(context, measure, RESOLVING, 1, [("harmonics shown as peaks", 0.9, 1)])


def means(context: Context) -> Iterator[Figure]:
    """The mean over time should be Welch's spectrum, whatever other bands are asked for."""
    rest = context.recordings.at_rest(["C3", "O1"])
    _, frequencies, spectra = densities(context.tvar("spectrum", rest, "--step", 0.25))
    welch = signal.welch(rest, RATE, nperseg=4 * RATE, noverlap=3 * RATE)[1][:, : len(frequencies)]
    ours, theirs = ndimage.gaussian_filter1d(np.stack([spectra.mean(axis=1), welch]), 2)
    error = 10 * np.log10(ours / theirs)[:, (frequencies >= 2) & (frequencies <= 26)]
    yield Figure("mean spectrum against Welch, dB RMS", np.sqrt(np.mean(error**2)), at_most=0.45)

    times = np.arange(0, 58, 0.125)
    alone, beside = (
        band_course(context.tvar("spectrum", rest, "--bands", bands), "theta", times).mean(axis=1)
        for bands in ("theta", "theta,gamma")
    )
    yield Figure(
        "change of theta on adding gamma, %", 100 * np.ptp([*beside / alone, 1]), at_most=3
    )


def episodes(rng: np.random.Generator, times: np.ndarray, lengths: Band, rest: float) -> np.ndarray:
    """A course from 0 to 1 that is on for some seconds at a time, after random pauses."""
    durations = rng.uniform(*lengths, size=int(times[-1]))
    ends = np.cumsum(durations + 1 + rng.exponential(rest, size=len(durations)))
    is_on = is_within(times, ends - durations, ends)
    return ndimage.gaussian_filter1d(is_on.astype(float), 0.1 / times[1])


def waxing_rhythms(
    rng: np.random.Generator, fs: int, frequencies: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Three minutes of a slope, delta, alpha and beta, and their true density at every sample."""
    times = np.arange(180 * fs) / fs
    drift = stats.zscore(ndimage.gaussian_filter1d(rng.normal(size=len(times)), fs, mode="wrap"))
    rhythms = (
        (0.9, 0.0, np.full_like(times, 15)),
        (0.9, 1.5, 25 * np.exp(drift / 2)),
        (0.96, 11.0, 2 + 12 * episodes(rng, times, (1, 4), 3)),
        (0.9, 21.0, 1 + 5 * episodes(rng, times, (0.5, 2), 4)),
    )
    samples, truth = np.zeros(len(times)), np.zeros((len(times), len(frequencies)))
    for radius, centre, amplitude in rhythms:
        pole = radius * np.exp(2j * np.pi * centre / fs)
        denominator = np.poly([pole, pole.conjugate()] if centre else [radius]).real
        impulse = signal.lfilter([1], denominator, signal.unit_impulse(fs * 16))
        gain = amplitude / np.linalg.norm(impulse)
        samples += gain * signal.lfilter([1], denominator, rng.normal(size=len(times)))
        response = np.abs(signal.freqz([1], denominator, frequencies, fs=fs)[1])
        truth += 2 / fs * np.outer(gain, response) ** 2
    return samples, truth


def simulated_truth(context: Context) -> Iterator[Figure]:
    """Independent rhythms that wax and wane, which no single autoregression describes."""
    fs, frequencies = 64, np.linspace(2, 30, 113)
    realisations = [waxing_rhythms(context.rng, fs, frequencies) for _ in range(6)]
    samples = np.stack([samples for samples, _ in realisations])
    truth = np.stack([truth[:: fs // 2] for _, truth in realisations])

    def measure(using: Context) -> list[float]:
        times, _, found = densities(
            using.tvar("spectrum", samples, "--fmin", 2, "--step", 0.5, fs=fs)
        )
        error = 10 * np.log10(found / truth)[:, (times >= 2) & (times < 178)]
        return [float(np.sqrt(np.mean(error**2, axis=(1, 2))).mean())]

    yield from compared(context, measure, QUIET, 0, [("error on waxing rhythms, dB RMS", 0, 1.95)])


MEASURES = (
    brief_responses,
    movement,
    marked_spindles,
    bursts_and_blinks,
    seizure_harmonics,
    means,
    simulated_truth,
)
