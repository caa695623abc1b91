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
    /// The lowest and the highest value around each sample before it was decimated, if epochs are
    /// rejected by their amplitude.
    pub envelope: Option<[Vec<f64>; 2]>,
    /// Where its electrode lies, if the file says.
    pub position: Option<[f64; 3]>,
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
            envelope: None,
            position: None,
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

    /// The peak-to-peak amplitude of some samples, with what decimation took out of them.
    pub fn peak_to_peak(&self, samples: Range<usize>) -> f64 {
        let [lows, highs] =
            self.envelope.as_ref().map_or([&self.samples; 2], |[lows, highs]| [lows, highs]);
        let highest = highs[samples.clone()].iter().copied().fold(f64::MIN, f64::max);
        highest - lows[samples].iter().copied().fold(f64::MAX, f64::min)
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
