//! Problems of Granger causality.

use crate::text::list;

/// An error of Granger causality.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum GrangerError {
    #[error("causality needs two different channels")]
    OneChannel,
    #[error("{} are collinear, as duplicates or all channels after an average reference are", list(.labels, 8))]
    Collinear { labels: Vec<String> },
    #[error("{subject}: {fault}")]
    NoUsablePair { subject: String, fault: Unusable },
    #[error("no pair is left")]
    NoPair,
    #[error("the longest lag is {lags} samples, above the limit of {limit}")]
    TooManyLags { lags: isize, limit: isize },
    #[error("{tests} tests are too many to hold as one family; the limit is {limit}")]
    FamilyTooLarge { tests: usize, limit: usize },
}

/// A warning of Granger causality.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum GrangerWarning {
    #[error("skipped: {0}")]
    Skipped(Unusable),
    #[error("skipped stretches with too few usable samples")]
    SkippedStretch { from: f64 },
    #[error("too few samples per parameter, so the estimates are noisy and biased upward")]
    FewSamplesPerParameter(f64),
    #[error(
        "many time points are left empty, where samples are missing or too few, or one channel predicts the other exactly"
    )]
    ManyEmpty,
    #[error("removed {mains} Hz mains hum from all channels, with lines at {} Hz", list(.frequencies, 12))]
    RemovedMains { mains: f64, frequencies: Vec<f64> },
    #[error("removed slow drift from all channels, with a high-pass filter at {cutoff} Hz")]
    RemovedDrift { cutoff: f64 },
    #[error("removed the evoked mean of {trials} trials")]
    RemovedEvoked { trials: usize },
    #[error("{}too few separate trials to remove the evoked mean, so an evoked wave may look like an influence", prefix(.label))]
    KeptEvoked { label: Option<String> },
    #[error(
        "the signals call for order {wanted}, but a model of all channels can afford only {order}, so p-values may be too small"
    )]
    OrderLowered { wanted: usize, order: usize },
    #[error("{}{} of {tested} influences pass the time-reversed test at p < {level}{}", prefix(.label), .passed.len(), named(.passed))]
    PassedReversal { label: Option<String>, passed: Vec<String>, tested: usize, level: f64 },
    #[error("too few samples for the time-reversed test")]
    TooShortToReverse,
}

fn prefix(label: &Option<String>) -> String {
    label.as_ref().map(|label| format!("{label}: ")).unwrap_or_default()
}

fn named(pairs: &[String]) -> String {
    if pairs.is_empty() { String::new() } else { format!(": {}", list(pairs, 6)) }
}

impl GrangerWarning {
    pub(super) fn extent(&self) -> Option<String> {
        match *self {
            Self::SkippedStretch { from } => Some(format!("from {from} s")),
            Self::FewSamplesPerParameter(samples) => Some(format!("{samples:.1}")),
            _ => None,
        }
    }
}

/// Why a channel or a pair cannot be tested.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unusable {
    #[error("constant, so it has no causality")]
    Constant,
    #[error("duplicates or collinear, so neither can be said to drive the other")]
    Duplicates,
}
