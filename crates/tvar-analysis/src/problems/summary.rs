//! Problems of summaries.

use crate::text::list;

/// An error of summaries.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum SummaryError {
    #[error("bins of {bin} s are too short for a spectrum; the least is {least} s")]
    ShortBin { bin: f64, least: f64 },
    #[error("{bins} bins of {each} values exceed the limit of {limit} values for a channel")]
    TooManyBins { bins: usize, each: usize, limit: usize },
    #[error("no part of the signal lies in {}", list(.states, 8))]
    NoStateWithin { states: Vec<String> },
    #[error("no span to average lasts {least} s, the least that a spectrum needs")]
    TooBrief { least: f64 },
}

/// A warning of summaries.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum SummaryWarning {
    #[error("a state without a duration lasts until the next event, here also {}", list(.labels, 6))]
    EndedByOthers { labels: Vec<String> },
    #[error("`{state}` has no usable signal, so its cells are empty")]
    EmptyState { state: String },
    #[error("most of the signal is in pieces under 1 s, which blur frequencies by more than 2 Hz")]
    BriefPieces { share: f64 },
    #[error(
        "band {band} reaches outside {low} to {high} Hz, the range of total power, so it has no relative power"
    )]
    OutsideTotal { band: String, low: f64, high: f64 },
}

impl SummaryWarning {
    pub(super) fn extent(&self) -> Option<String> {
        match self {
            Self::BriefPieces { share } => Some(format!("{:.0}%", 100.0 * share)),
            _ => None,
        }
    }
}
