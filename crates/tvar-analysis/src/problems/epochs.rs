//! Problems of events and epochs.

use crate::text::list;

/// An error of events and epochs.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum EpochError {
    #[error("no event has the code {code}, but one has among the bits {mask:#x}")]
    OtherTriggerBits { code: u32, mask: u32 },
    #[error("{}", past_the_end(*.late, *.total, *.end, *.unit))]
    PastTheEnd { late: usize, total: usize, end: f64, unit: Option<TimeUnit> },
    #[error("all {total} epochs reach into spans labelled {}", list(.labels, 4))]
    AllSkipped { total: usize, labels: Vec<String> },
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
    #[error("{}", past_the_end(*.late, *.total, *.end, *.unit))]
    PastTheEnd { late: usize, total: usize, end: f64, unit: Option<TimeUnit> },
    #[error("dropped {dropped} of {total} epochs, which reach into spans labelled {}", list(.labels, 4))]
    InSkippedSpans { dropped: usize, total: usize, labels: Vec<String> },
    #[error("no annotation is labelled {}, so nothing is left out", list(.labels, 4))]
    NothingToSkip { labels: Vec<String> },
    #[error("{count} events labelled {label} repeat another at the same time, and count once")]
    Duplicates { count: usize, label: String },
    #[error("pooled the epochs labelled {}", list(.labels, 6))]
    PooledLabels { labels: Vec<String> },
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
            Self::Rejected { dropped, total } | Self::TooFewSamples { dropped, total } => {
                Some(format!("{dropped} of {total}"))
            }
            _ => None,
        }
    }
}

/// A unit that onsets may be in, instead of seconds.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TimeUnit {
    #[error("samples at {0} Hz")]
    Samples(f64),
    #[error("milliseconds")]
    Milliseconds,
    #[error("microseconds")]
    Microseconds,
}

fn past_the_end(late: usize, total: usize, end: f64, unit: Option<TimeUnit>) -> String {
    let guess =
        unit.map_or(String::new(), |unit| format!("; the onsets may be in {unit}, not seconds"));
    format!("{late} of {total} events lie past the recording's end at {end} s{guess}")
}

fn counted(labels: &[(String, usize)]) -> String {
    list(labels.iter().map(|(label, count)| format!("{label} ({count})")), 30)
}
