//! What to read of a recording, how to prepare it, and which epochs to cut.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use tvar_io::ReadOptions;

use crate::defaults;

/// A start and an end, in seconds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Span(pub f64, pub f64);

/// Everything that leads from a file to prepared signals and epochs.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Input {
    /// What the file leaves open.
    pub read: ReadOptions,
    /// Channels or bipolar pairs, such as `O1` or `F3-C3`. None stands for every signal channel.
    pub channels: Vec<String>,
    /// The second at which to begin.
    pub start: Option<f64>,
    /// The second at which to stop.
    pub end: Option<f64>,
    /// References and filters.
    pub preprocessing: Preprocessing,
    /// Events and the epochs around them.
    pub epochs: Epoching,
    /// Whether results also carry what only a figure needs: their signals and every event.
    pub for_figure: bool,
}

/// A step that each analysis has its own default for.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Choice<T> {
    /// As the analysis sees fit.
    #[default]
    Automatic,
    /// Leave the step out.
    Off,
    /// Use this value.
    Given(T),
}

impl<T> Choice<T> {
    /// The value to use, where the analysis would choose `automatic`.
    pub(crate) fn or(self, automatic: Option<T>) -> Option<T> {
        match self {
            Self::Automatic => automatic,
            Self::Off => None,
            Self::Given(value) => Some(value),
        }
    }
}

/// What is subtracted from a signal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Detrend {
    /// Its mean.
    Mean,
    /// A straight line.
    Linear,
    /// Nothing.
    None,
}

/// Whether artefacts are kept from the model.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Robust {
    /// Treat spikes and flat stretches as missing, and discount outliers if there are any.
    Auto,
    /// The same, but always use robust Kalman updates.
    On,
    /// Take every sample as it is.
    Off,
}

/// How signals are prepared. What is left open depends on the analysis.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Preprocessing {
    /// The new rate in hertz.
    pub resample: Choice<f64>,
    /// The high-pass filter's cutoff in hertz.
    pub highpass: Choice<f64>,
    /// Frequencies of mains hum to remove.
    pub notch: Vec<f64>,
    /// The channels whose mean is subtracted, or the one word `average`.
    pub reference: Vec<String>,
    /// What is subtracted.
    pub detrend: Option<Detrend>,
    /// What becomes of artefacts.
    pub robust: Option<Robust>,
}

/// Which epochs to analyse.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Epoching {
    /// The labels or trigger codes of the events to cut around. None stands for the whole recording.
    pub labels: Vec<String>,
    /// A file of events, to use instead of the recording's own.
    pub file: Option<PathBuf>,
    /// Each epoch's extent from its event.
    pub window: Option<Span>,
    /// The peak-to-peak amplitude above which an epoch is dropped.
    pub reject: Option<f64>,
}

impl Epoching {
    /// Whether epochs are cut at all.
    pub fn is_wanted(&self) -> bool {
        !self.labels.is_empty()
    }

    /// The window, given or default.
    pub fn window(&self) -> Span {
        let (from, to) = defaults::prepare::WINDOW;
        self.window.unwrap_or(Span(from, to))
    }
}
