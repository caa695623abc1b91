//! Problems of choosing and preparing channels.

use crate::text::list;

/// An error of choosing and preparing channels.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum PrepareError {
    #[error("it holds no signals")]
    NoSignals,
    #[error("it has no signal channel, only {}", list(.labels, 8))]
    NoSignalChannel { labels: Vec<String> },
    #[error("it has no channel `{name}`; the nearest are {}", list(.nearest, 6))]
    UnknownChannel { name: String, nearest: Vec<String> },
    #[error("`{name}` is ambiguous; name one of {}", list(.candidates, 8))]
    AmbiguousChannel { name: String, candidates: Vec<String> },
    #[error("it ends at {duration} s")]
    EndsBeforeStart { duration: f64 },
    #[error("it has no samples")]
    EmptySpan,
    #[error("the only channel is the model's input")]
    OnlyTheInput,
    #[error("{first} and {second} have different rates, so they cannot be subtracted")]
    CannotSubtract { first: String, second: String },
    #[error("{first} is sampled at {first_fs} Hz and {second} at {second_fs} Hz")]
    MixedRates { first: String, first_fs: f64, second: String, second_fs: f64 },
}

/// A warning of choosing and preparing channels.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum PrepareWarning {
    #[error("flat stretches, as from a lost electrode or a railed amplifier; {}", fate(*.removed))]
    Flat { seconds: f64, removed: bool },
    #[error("huge isolated spikes, as from a transmission fault; {}", fate(*.removed))]
    Spikes { count: usize, first: f64, removed: bool },
    #[error(
        "samples are clipped at the amplifier's limit; they are kept, and add false harmonics near them"
    )]
    Clipped { percent: f64 },
    #[error("missing samples; estimates leave them out and bridge them")]
    Missing { count: usize },
    #[error(
        "the signal is heavily oversampled or narrow-band, so the model spends its lags on an empty band"
    )]
    Oversampled { factor: f64 },
}

impl PrepareWarning {
    pub(super) fn extent(&self) -> Option<String> {
        match *self {
            Self::Flat { seconds, .. } => Some(format!("{seconds:.1} s")),
            Self::Spikes { count, first, .. } => Some(format!("{count}, first at {first:.2} s")),
            Self::Clipped { percent } => Some(format!("{percent:.1}%")),
            Self::Missing { count } => Some(count.to_string()),
            Self::Oversampled { factor } => Some(format!("{factor:.0} times")),
        }
    }
}

fn fate(removed: bool) -> &'static str {
    if removed { "treated as missing" } else { "kept as they are" }
}
