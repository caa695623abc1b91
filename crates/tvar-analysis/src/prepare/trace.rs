//! One prepared signal.

use std::ops::Range;

use tvar_core::Series;

use crate::journal::Notes;
use crate::problems::Result;

/// One channel between two gaps, ready to model.
#[derive(Debug, Clone)]
pub struct Trace {
    /// What tables call it.
    pub label: String,
    /// Its physical unit; empty if unknown.
    pub unit: String,
    /// Its rate in hertz.
    pub fs: f64,
    /// The time of its first sample.
    pub start: f64,
    /// NaN where missing.
    pub samples: Vec<f64>,
    /// The exogenous input, sample by sample.
    pub input: Option<Vec<f64>>,
    /// Seconds in which the recording was flat. Their samples are missing.
    pub flat: Vec<Range<f64>>,
    /// What was chosen, and what was wrong.
    pub notes: Notes,
}

impl Trace {
    /// Samples as they are.
    pub fn new(label: &str, unit: &str, fs: f64, start: f64, samples: Vec<f64>) -> Self {
        Self {
            label: label.into(),
            unit: unit.into(),
            fs,
            start,
            samples,
            input: None,
            flat: Vec::new(),
            notes: Notes::default(),
        }
    }

    /// The whole trace as the library takes it.
    pub fn series(&self) -> Series<'_> {
        self.part(0..self.samples.len())
    }

    /// Some of the trace as the library takes it.
    pub fn part(&self, samples: Range<usize>) -> Series<'_> {
        Series::new(&self.samples[samples.clone()], self.fs)
            .with_input(self.input.as_ref().map(|input| &input[samples]))
    }

    /// The time of a sample.
    pub fn time(&self, sample: usize) -> f64 {
        self.start + sample as f64 / self.fs
    }
}

/// The automatic order of a channel's longest stretch.
pub fn order_of(traces: &[Trace]) -> Result<usize> {
    let longest =
        traces.iter().max_by_key(|trace| trace.samples.len()).ok_or(tvar_core::Error::Constant)?;
    Ok(tvar_core::choose_order(longest.series())?)
}
