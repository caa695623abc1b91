//! Samples as results carry them.

/// One channel's evenly spaced samples.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Signal {
    /// What tables call it.
    pub label: String,
    /// Its physical unit; empty if unknown.
    pub unit: String,
    /// Its rate in hertz.
    pub fs: f64,
    /// The time of its first sample: from the event, for an epoch.
    pub start: f64,
    /// NaN where missing.
    pub samples: Vec<f64>,
    /// Where its electrode lies, if the file says: toward the right ear, the nose and the top.
    pub position: Option<[f64; 3]>,
}

impl Signal {
    /// Samples as they are.
    pub fn new(label: &str, unit: &str, fs: f64, start: f64, samples: Vec<f64>) -> Self {
        Self { label: label.into(), unit: unit.into(), fs, start, samples, position: None }
    }

    /// The time of a sample.
    pub fn time(&self, sample: usize) -> f64 {
        self.start + sample as f64 / self.fs
    }

    /// The times of some samples.
    pub fn times(&self, samples: std::ops::Range<usize>) -> Vec<f64> {
        samples.map(|sample| self.time(sample)).collect()
    }
}
