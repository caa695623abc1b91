//! Problems of models, their scores and their simulation.

use crate::text::list;

/// An error of models, their scores and their simulation.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    #[error("it has no labelled intervals")]
    NoIntervals,
    #[error(transparent)]
    UnusableIntervals(tvar_core::Error),
    #[error("its signals have no true model")]
    NoTrueModel,
    #[error("there are no trials to learn from")]
    NoTrials,
    #[error("it does not match {truth}: the truth has no {key}, only {}", list(.present, 4))]
    NotInTruth { truth: String, key: String, present: Vec<String> },
    #[error(
        "it does not match {truth}: {key} is modelled at {fs} Hz and its truth at {true_fs} Hz"
    )]
    OtherRate { truth: String, key: String, fs: f64, true_fs: f64 },
    #[error(
        "it does not match {truth}: {key} has times that its truth lacks ({matched} of {rows} rows match)"
    )]
    OtherTimes { truth: String, key: String, matched: usize, rows: usize },
    #[error("{key} has no rows")]
    NoRowsToScore { key: String },
}

/// A warning of models, their scores and their simulation.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum ModelWarning {
    #[error("the residuals are not white, so the model misses part of the signal")]
    ResidualsNotWhite { autocorrelation: f64 },
    #[error("the residuals still follow the input")]
    ResidualsFollowInput { correlation: f64 },
    #[error("the model is often unstable, as with drift or overfitting")]
    Unstable { share: f64 },
    #[error("the model has too many parameters for its data, so it follows noise")]
    Overfitted { parameters_per_sample: f64 },
    #[error("only part of the signal is tested, to bound the cost or avoid gaps")]
    PartlyTested { from: f64, to: f64 },
}

impl ModelWarning {
    pub(super) fn extent(&self) -> Option<String> {
        match *self {
            Self::ResidualsNotWhite { autocorrelation } => {
                Some(format!("autocorrelation {autocorrelation:.2}"))
            }
            Self::ResidualsFollowInput { correlation } => {
                Some(format!("correlation {correlation:.2}"))
            }
            Self::Unstable { share } => Some(format!("{:.0}% of the time", 100.0 * share)),
            Self::Overfitted { parameters_per_sample } => {
                Some(format!("{parameters_per_sample:.2} per sample"))
            }
            Self::PartlyTested { from, to } => Some(format!("{from:.1} to {to:.1} s")),
        }
    }
}
