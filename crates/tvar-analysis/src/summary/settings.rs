//! What a summary is taken over, and what it measures.

use tvar_core::spectrum::Band;

use crate::bands::NamedBand;
use crate::defaults::spectrum::FMAX;
use crate::defaults::summary::TOTAL_FMAX;
use crate::grid::Grid;

/// The settings of a summary. What is left open has a default.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Settings {
    /// The frequencies of the spectrum or, with bands, the range of total power.
    pub grid: Grid,
    /// The bands to measure, instead of the spectrum.
    pub bands: Vec<NamedBand>,
    /// The labels of the states that each get a mean.
    pub states: Vec<String>,
    /// The labels that end a state without a duration, beside `states`. None stands for all.
    pub until: Vec<String>,
    /// Seconds in each bin that gets a mean.
    pub bin: Option<f64>,
    /// Seconds in a window, which sets the resolution.
    pub segment: Option<f64>,
}

impl Settings {
    /// The upper end of the spectrum or of total power, given or default.
    pub fn fmax(&self) -> f64 {
        self.grid.high.unwrap_or(if self.bands.is_empty() { FMAX } else { TOTAL_FMAX })
    }

    /// The range whose power a band's is relative to, for a signal sampled at `fs` hertz.
    pub(super) fn total(&self, fs: f64) -> Band {
        Band { low: self.grid.low.unwrap_or(0.0), high: self.fmax().min(fs / 2.0) }
    }

    /// The highest frequency that is measured.
    pub(super) fn top(&self) -> f64 {
        self.grid.top(&self.bands).max(self.fmax())
    }
}
