//! Defaults of Granger causality.

/// The longest lag of a cross-correlation in seconds, well beyond cortical conduction times.
pub(crate) const LONGEST_LAG: f64 = 0.1;

/// That lag is at least this many samples.
pub(crate) const LEAST_LAGS: f64 = 5.0;

/// The most lags on each side of zero.
pub(crate) const MOST_LAGS: isize = 1000;

/// With fewer samples for each parameter, the estimates are noisy and biased upward.
pub(crate) const LEAST_SAMPLES_PER_PARAMETER: f64 = 5.0;
