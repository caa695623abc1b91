//! Problems of events and epochs.

use crate::text::list;

/// An error of events and epochs.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum EpochError {
    #[error("no event is labelled `{label}`; it has none")]
    NoEvents { label: String },
    #[error("no event is labelled `{label}`; those present are {}", counted(.present))]
    UnknownLabel { label: String, present: Vec<(String, usize)> },
    #[error(
        "none of the {total} epochs of {from} to {to} s fits between the recording's edges and gaps"
    )]
    NoneFits { total: usize, from: f64, to: f64 },
    #[error("no epoch stays within an amplitude of {limit}")]
    AllRejected { limit: f64 },
}

/// A warning of events and epochs.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum EpochWarning {
    #[error("dropped {dropped} of {total} epochs, which cross an edge or a gap")]
    CrossEdges { dropped: usize, total: usize },
    #[error("dropped epochs that exceed the amplitude limit")]
    Rejected { dropped: usize, total: usize },
    #[error("dropped epochs with too few usable samples")]
    TooFewSamples { dropped: usize, total: usize },
}

impl EpochWarning {
    pub(super) fn extent(&self) -> Option<String> {
        match *self {
            Self::CrossEdges { .. } => None,
            Self::Rejected { dropped, total } | Self::TooFewSamples { dropped, total } => {
                Some(format!("{dropped} of {total}"))
            }
        }
    }
}

fn counted(labels: &[(String, usize)]) -> String {
    list(labels.iter().map(|(label, count)| format!("{label} ({count})")), 30)
}
