//! What a live analysis is told.

use crate::models;

/// The settings of a live analysis. What is left open has a default.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Settings {
    /// The model, with a recursive estimator. The Kalman smoother stands for its filter.
    pub model: models::Settings,
    /// Seconds between results.
    pub step: Option<f64>,
    /// Seconds of signal from which the order, the memory and the offsets are chosen.
    pub warm_up: Option<f64>,
}
