//! The axes of results: a grid of frequencies, and a time axis that may have gaps.

use std::ops::Range;

use crate::bands::NamedBand;
use crate::defaults::spectrum::{ALPHA_PEAK_RANGE, FMAX, FREQUENCY_STEP, LEAST_FREQUENCIES};
use crate::problems::Result;

/// The frequencies of a spectrum, in hertz. What is left open has a default.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Grid {
    /// The lowest.
    pub low: Option<f64>,
    /// The highest. The grid ends at half the sampling rate if that is lower.
    pub high: Option<f64>,
    /// The step.
    pub spacing: Option<f64>,
}

impl Grid {
    /// The highest frequency that the grid or any band asks about.
    pub(crate) fn top(&self, bands: &[NamedBand]) -> f64 {
        let edges = bands.iter().map(|band| band.resolve(ALPHA_PEAK_RANGE.end).high);
        edges.fold(self.high.unwrap_or(FMAX), f64::max)
    }

    /// The grid for a signal sampled at `fs` hertz.
    pub fn frequencies(&self, fs: f64) -> Result<Vec<f64>> {
        let low = self.low.unwrap_or(0.0);
        let high = self.high.unwrap_or(FMAX).min(fs / 2.0);
        let coarsest = (high - low) / LEAST_FREQUENCIES;
        let automatic = if coarsest >= FREQUENCY_STEP || high <= low {
            FREQUENCY_STEP
        } else {
            2f64.powf(coarsest.log2().floor())
        };
        Ok(tvar_core::spectrum::frequency_grid(low, high, self.spacing.unwrap_or(automatic))?)
    }
}

/// The parts of a time axis between its gaps.
pub fn between_gaps(time: &[f64]) -> Vec<Range<usize>> {
    let shortest = time.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::MAX, f64::min);
    let mut end = 0;
    time.chunk_by(|a, b| b - a < 2.5 * shortest)
        .map(|part| {
            end += part.len();
            end - part.len()..end
        })
        .collect()
}
