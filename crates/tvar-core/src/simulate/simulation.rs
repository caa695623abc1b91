//! Simulated signals with their truth.

use super::path::Path;
use crate::evolution::Evolution;

/// One realisation.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Simulation {
    /// The sampling rate in hertz.
    pub fs: f64,
    /// The signals, all of one length.
    pub channels: Vec<Channel>,
    /// The states, or a scenario's events.
    pub states: Vec<State>,
    /// Seconds, summed over models, in which smoothing made a model unstable and it was repaired.
    pub repaired: f64,
    pub(super) models: Vec<(String, Path)>,
}

/// A simulated signal.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Channel {
    /// Its name.
    pub label: String,
    /// Its physical unit.
    pub unit: String,
    /// Its values.
    pub samples: Vec<f64>,
}

impl Channel {
    /// A signal in microvolts, unless it has another unit.
    pub(super) fn new(label: &str, unit: Option<&str>, samples: Vec<f64>) -> Self {
        Self { label: label.into(), unit: unit.unwrap_or("uV").into(), samples }
    }
}

/// A labelled interval.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct State {
    /// Its start in seconds.
    pub onset: f64,
    /// Its length in seconds.
    pub duration: f64,
    /// Its class.
    pub label: String,
    /// For a spec's first modelled channel: the a₁ … aₚ and variance drawn, before smoothing.
    pub representer: Vec<f64>,
}

impl State {
    /// An interval with no representer.
    pub fn new(onset: f64, duration: f64, label: &str) -> Self {
        Self { onset, duration, label: label.into(), representer: Vec::new() }
    }
}

impl Simulation {
    /// The names of the models whose truth is known: the modelled channels or, for a channel with
    /// independent spectral factors, `LABEL:1`, `LABEL:2` and so on.
    pub fn models(&self) -> impl Iterator<Item = &str> {
        self.models.iter().map(|(label, _)| label.as_str())
    }

    /// The parameters that generated the samples `rows` of a model. Its power is the variance of
    /// the frozen autoregression, and is unknown for a model with other terms.
    ///
    /// # Panics
    /// If `model` is not an index into [`models`](Self::models).
    pub fn truth(&self, model: usize, rows: &[usize]) -> Evolution {
        self.models[model].1.evolution(self.fs, rows)
    }
}
