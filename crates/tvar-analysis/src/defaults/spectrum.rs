//! Defaults of spectra and bands.

use std::ops::Range;

/// The highest frequency in hertz: the upper edge of beta. Above it scalp EEG is mostly muscle.
pub const FMAX: f64 = 30.0;

/// Seconds between spectra: about one cycle of alpha.
pub const STEP: f64 = 0.125;

/// Hertz between the frequencies of a grid, as a 4 s Fourier transform has them.
pub(crate) const FREQUENCY_STEP: f64 = 0.25;

/// The step is halved until a narrow range has this many frequencies.
pub(crate) const LEAST_FREQUENCIES: f64 = 32.0;

/// The conventional bands in hertz. `iaf` is the individual alpha frequency.
pub(crate) const BANDS: [(&str, &str); 8] = [
    ("delta", "1-4"),
    ("theta", "4-8"),
    ("alpha", "8-13"),
    ("mu", "8-13"),
    ("sigma", "11-16"),
    ("beta", "13-30"),
    ("gamma", "30-45"),
    ("iaf", "iaf-2..iaf+2"),
];

/// Where [`tvar_core::spectrum::alpha_peak`] looks, in hertz.
pub(crate) const ALPHA_PEAK_RANGE: Range<f64> = 7.0..14.0;

/// The alpha peak in hertz of a channel that shows none: the adult mean.
pub(crate) const USUAL_ALPHA_PEAK: f64 = 10.0;

/// The least automatic order around events. A mean over trials shows rhythms that are too weak for
/// a few seconds of signal to justify, and this many lags can tell mu from beta.
pub(crate) const EVENT_ORDER: usize = 8;

/// The longest automatic memory in seconds of an average, whose trials take the noise out instead.
pub(crate) const AVERAGE_MEMORY: f64 = 0.5;

/// Seconds over which the trend of power and centre frequency is smoothed: two steps.
pub(crate) const TREND: f64 = 0.25;

/// The STFT's window in seconds, which resolves the conventional bands.
pub(crate) const STFT_WINDOW: f64 = 1.0;

/// The multitaper window in seconds.
pub(crate) const MULTITAPER_WINDOW: f64 = 2.0;

/// The multitaper time–half-bandwidth product, which gives the customary five tapers.
pub(crate) const TIME_BANDWIDTH: f64 = 3.0;

/// The cycles of a Morlet wavelet: MNE's default.
pub(crate) const CYCLES: f64 = 7.0;

/// A signal keeps this many standard deviations of the highest wavelet's spectrum.
pub(crate) const WAVELET_REACH: f64 = 3.0;

/// A spectrum that ends below this many hertz is estimated at a lower rate, with longer windows.
/// It is where the grid becomes finer than the usual step.
pub(crate) const SLOW_SPECTRUM: f64 = LEAST_FREQUENCIES * FREQUENCY_STEP;

/// The coverage of intervals over epochs, by convention.
pub(crate) const COVERAGE: f64 = 0.95;

/// Values of epochs that an average holds at once: 64 MB.
pub(crate) const CELLS_AT_ONCE: usize = 8_000_000;

/// Values of a channel whose epochs are each compared with a baseline: with their changes, 1.6 GB.
pub(crate) const MOST_EPOCH_CELLS: usize = 100_000_000;

/// Time points of overlapping epochs, over all channels that are worked on at once. With a model
/// and a few bands each takes about 200 bytes, so this is 1.6 GB.
pub(crate) const MOST_EPOCH_ROWS: usize = 8_000_000;

/// The channels that two threads may hold at once: four groups of eight.
pub(crate) const CHANNELS_AT_ONCE: usize = 32;

/// The default window around events 1.5 s apart covers a recording this many times.
pub(crate) const USUAL_OVERLAP: f64 = 4.0;
