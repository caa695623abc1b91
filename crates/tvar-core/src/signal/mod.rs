//! Preprocessing: resampling, zero-phase filters, detrending and screening for artefacts.
//!
//! Missing samples (NaN) are bridged by straight lines while a filter runs, and stay missing.

mod artefacts;
mod filter;
mod local;
mod resample;

use std::ops::Range;

pub use artefacts::{Screening, oversampling, screen};
pub use filter::{highpass, lowpass, notch};
pub(crate) use local::{local_mean, local_power, variance_window};
pub use resample::{rate_for, resample};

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

/// The maximal runs of indices below `len` at which `holds` is true.
pub(crate) fn runs(len: usize, holds: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let mut found: Vec<Range<usize>> = Vec::new();
    for t in (0..len).filter(|&t| holds(t)) {
        match found.last_mut() {
            Some(run) if run.end == t => run.end += 1,
            _ => found.push(t..t + 1),
        }
    }
    found
}

/// Replaces missing samples by straight lines between their neighbours, and returns where they were.
pub(crate) fn bridge(signal: &mut [f64]) -> Vec<Range<usize>> {
    if !crate::simd::has_nan(signal) {
        return Vec::new();
    }
    let gaps = runs(signal.len(), |t| signal[t].is_nan());
    for gap in &gaps {
        let before = gap.start.checked_sub(1).map(|t| signal[t]);
        let after = signal.get(gap.end).copied();
        let from = before.or(after).unwrap_or(0.0);
        let to = after.or(before).unwrap_or(0.0);
        for (k, value) in signal[gap.clone()].iter_mut().enumerate() {
            *value = from + (to - from) * (k + 1) as f64 / (gap.len() + 1) as f64;
        }
    }
    gaps
}
