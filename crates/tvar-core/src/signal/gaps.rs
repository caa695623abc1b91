//! Runs of missing samples.

use std::ops::Range;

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
