//! Models, and what is known of their quality.

use serde::Serialize;
use tvar_core::Evolution;
use tvar_core::fit::Structured;
use tvar_core::validation::Validation;

use crate::epochs::{Cut, Marks};
use crate::key::Key;
use crate::signal::Signal;

/// The models of one stretch of a channel.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ChannelModels {
    /// The channel's label.
    pub channel: String,
    /// Its physical unit; empty if unknown.
    pub unit: String,
    /// One for the stretch, or one for each epoch.
    pub models: Vec<Model>,
    /// How each estimate went.
    pub reports: Vec<Report>,
    /// The events on the models' time axis.
    pub marks: Marks,
}

/// The model of a stretch or an epoch.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Model {
    /// What it belongs to.
    pub key: Key,
    /// Its parameters over time.
    pub evolution: Evolution,
    /// For a figure: the signal and its one-step prediction errors.
    pub signal: Option<(Signal, Vec<f64>)>,
}

/// How one estimate went.
#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Report {
    /// Of a recursive estimator.
    Tracked {
        /// Its memory in seconds, unless the speed of adaptation was given in another form.
        memory: Option<f64>,
        /// The outlying innovations that were given less weight.
        outliers: usize,
        /// The checks of its residuals.
        validation: Examination,
    },
    /// Of a fit to a stretch or an epoch.
    Fitted {
        /// The epoch's number.
        epoch: Option<usize>,
        /// What was selected in each block.
        blocks: Vec<Structured>,
        /// The checks of its residuals.
        validation: Examination,
    },
    /// Of the ensemble predictor.
    Pooled {
        /// The epochs that it drew on.
        trials: usize,
    },
}

/// A model's validation, and the checks that it failed.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Examination {
    /// The measurements.
    #[serde(flatten)]
    pub validation: Validation,
    /// Those that are out of bounds.
    pub failed: Vec<Check>,
}

/// A field of a [`Validation`] that can be out of bounds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Check {
    /// The residuals follow their own past.
    Whiteness,
    /// The residuals follow the input.
    InputCorrelation,
    /// The model is often unstable.
    UnstableShare,
    /// The model has too many parameters.
    ParametersPerSample,
}

/// The model of one cut.
pub(crate) struct Modelled {
    /// The part of the trace.
    pub cut: Cut,
    /// The model, with times as tables give them.
    pub evolution: Evolution,
    /// One-step prediction errors at the cut's samples, if the model was examined.
    pub residuals: Vec<f64>,
}

impl Modelled {
    /// What it belongs to. A model of many epochs has no samples of its own, and keeps only their label.
    pub fn key(&self, channel: &str) -> Key {
        let key = self.cut.key(channel);
        if self.cut.samples.is_empty() { key.without_epoch() } else { key }
    }
}

/// What an estimator makes of one trace.
#[derive(Default)]
pub(crate) struct Models {
    /// One per cut.
    pub cuts: Vec<Modelled>,
    pub reports: Vec<Report>,
}
