//! Preprocessing: resampling, zero-phase filters, detrending, and finding artefacts and mains lines.
//!
//! Missing samples (NaN) are bridged while a filter runs, and stay missing.

mod artefacts;
mod filter;
mod gaps;
mod interference;
mod local;
mod prediction;
mod resample;
mod section;
#[cfg(test)]
mod tests;
mod tone;

pub use artefacts::{Screening, oversampling, screen};
pub use filter::{highpass, lowpass, notch};
pub(crate) use gaps::{bridge, runs};
pub use interference::{Interference, MainsLine, find_interference};
pub(crate) use local::{LocalMean, local_mean, local_power, variance_window};
pub use resample::{flat_up_to, rate_for, resample, resample_without_aliases};
pub use tone::{remove_tone, removed_bandwidth};

use crate::stats::{line_fit, mean, variance};

/// Subtracts the mean.
pub fn remove_mean(signal: &mut [f64]) {
    let centre = mean(signal);
    signal.iter_mut().for_each(|value| *value -= centre);
}

/// Whether the mean is clearly not zero, going by the means of sixteen consecutive parts.
pub fn has_offset(signal: &[f64]) -> bool {
    let means: Vec<f64> = signal.chunks(signal.len().div_ceil(16).max(1)).map(mean).collect();
    mean(&means).powi(2) * means.len() as f64 > 25.0 * variance(&means)
}

/// Subtracts the least-squares straight line.
pub fn remove_line(signal: &mut [f64]) {
    let (intercept, slope) = line_fit(signal.iter().enumerate().map(|(t, &x)| (t as f64, x)));
    for (t, value) in signal.iter_mut().enumerate() {
        *value -= intercept + slope * t as f64;
    }
}
