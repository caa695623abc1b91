//! Problems of choosing and preparing channels.

use crate::text::list;

/// An error of choosing and preparing channels.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum PrepareError {
    #[error("this needs about {gigabytes:.1} GB of memory, which the system does not grant")]
    TooLittleMemory { gigabytes: f64 },
    #[error("it has no good channel of the wanted types that is not excluded")]
    NothingSelected,
    #[error("an average reference needs two good EEG channels, and it has {0}")]
    TooFewForAverage(usize),
    #[error("every channel of the reference is excluded")]
    ReferenceExcluded,
    #[error(
        "{first} is in {first_unit} and {second} in {second_unit}, so they cannot be subtracted"
    )]
    OtherUnits { first: String, first_unit: String, second: String, second_unit: String },
    #[error("`{0}` is no unit of voltage")]
    UnknownUnit(String),
    #[error("{run} has no channel {label} at the same rate")]
    NotInRun { label: String, run: String },
    #[error(
        "{percent:.0}% of the signal is flat stretches, which count as missing, and too little is left"
    )]
    MostlyFlat { percent: f64 },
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
    #[error("pooled {} runs, end to end: {}", .starts.len(), list(.starts.iter().map(|(name, start)| format!("{name} from {start} s")), 6))]
    Pooled { starts: Vec<(String, f64)> },
    #[error("left out {}, marked as bad", list(.labels, 8))]
    BadLeftOut { labels: Vec<String> },
    #[error("took {}, though marked as bad", list(.labels, 8))]
    BadTaken { labels: Vec<String> },
    #[error("it has no channel `{name}` to leave out")]
    NothingToExclude { name: String },
    #[error("converted {} to {unit}", list(.labels, 6))]
    Converted { labels: Vec<String>, unit: String },
    #[error("{} cannot be converted, for lack of a unit of voltage", list(.labels, 6))]
    NotConverted { labels: Vec<String> },
    #[error("the average reference is the mean of {} EEG channels: {}{}", .labels.len(), list(.labels, 8), without(.left_out))]
    AverageOf { labels: Vec<String>, left_out: Vec<String> },
    #[error("left out {seconds:.1} s in spans labelled {}", list(.labels, 4))]
    SpansSkipped { seconds: f64, labels: Vec<String> },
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
            _ => None,
        }
    }
}

fn without(labels: &[String]) -> String {
    if labels.is_empty() { String::new() } else { format!("; not of {}", list(labels, 8)) }
}

fn fate(removed: bool) -> &'static str {
    if removed { "treated as missing" } else { "kept as they are" }
}
