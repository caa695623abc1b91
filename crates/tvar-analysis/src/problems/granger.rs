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
