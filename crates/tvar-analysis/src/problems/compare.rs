//! Problems of comparisons.

use crate::text::list;

/// An error of comparisons.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum CompareError {
    #[error("it has no rows")]
    Empty,
    #[error("it has no column `{column}`; its columns are {}", list(.present, 24))]
    NoColumn { column: String, present: Vec<String> },
    #[error("it is not clear which column to test; its columns are {}", list(.present, 24))]
    NoValue { present: Vec<String> },
    #[error("its columns are not those of {first}")]
    OtherColumns { first: String },
    #[error("`{column}` is empty or not finite in a row of {place}")]
    UnknownPoint { column: String, place: String },
    #[error("no row has {column} `{wanted}`; those present are {}", list(.present, 12))]
    NoCondition { column: String, wanted: String, present: Vec<String> },
    #[error("{column} `{cell}` fits both conditions")]
    BothConditions { column: String, cell: String },
    #[error("it has no `{column}` column, so it has no {column}s to test over")]
    NoUnits { column: &'static str },
    #[error("a test needs at least two {unit}s{}, and there {}", of(.condition), are(*.count))]
    TooFewUnits { unit: &'static str, condition: Option<String>, count: usize },
    #[error("a paired test needs at least two {unit}s that have both conditions, and there {}", are(*.count))]
    TooFewPairs { unit: &'static str, count: usize },
    #[error("it has more than one row for {place}")]
    Repeated { place: String },
    #[error("`{column}` holds {value}, which has no value in decibels")]
    NotPositive { column: String, value: f64 },
    #[error("it has no time from {from} to {to} s to take a baseline from")]
    NoBaseline { from: f64, to: f64 },
    #[error("{units} {unit}s at {points} points exceed the limit of {limit} values")]
    TooLarge { unit: &'static str, units: usize, points: usize, limit: usize },
    #[error("no point has enough values that differ, so nothing can be tested")]
    NothingToTest,
    #[error("it gives no position for any channel of the table")]
    NoPositions,
    #[error("the test needs about {:.1} GB of memory, which is not available", .bytes / 1e9)]
    NoMemory { bytes: f64 },
}

/// A warning of comparisons, or a finding.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum CompareWarning {
    #[error("left out {count} {unit}s that have only one of the conditions")]
    Unpaired { unit: &'static str, count: usize },
    #[error(
        "{count} {unit}s have both conditions, but the test takes the groups to be independent"
    )]
    SharedUnits { unit: &'static str, count: usize },
    #[error(
        "the epochs come from {recordings} recordings, so the result holds for these and not for other people"
    )]
    FixedRecordings { recordings: usize },
    #[error(
        "no recording has epochs of both conditions, so whatever else differs between the recordings counts as an effect"
    )]
    Confounded,
    #[error("averaged each {unit}'s rows over {}", list(.columns, 6))]
    Averaged { unit: &'static str, columns: Vec<String> },
    #[error("so few {unit}s cannot give a p-value below {least:.3}, whatever the effect")]
    TooFewRelabellings { unit: &'static str, least: f64 },
    #[error("so few permutations cannot give a p-value below {least:.3}, whatever the effect")]
    TooFewPermutations { least: f64 },
    #[error("{incomplete} of {points} points lack some {unit}s, and are tested on the others")]
    Missing { unit: &'static str, incomplete: usize, points: usize },
    #[error("{count} values of zero have no value in decibels, and count as missing")]
    Zeros { count: usize },
    #[error(
        "the `erds` of single epochs is skewed and shares one baseline, so this test finds too many effects"
    )]
    ErdsOfEpochs,
    #[error(
        "taking each epoch's power against its own mean over the table's baseline, {from} to {to} s"
    )]
    OwnBaseline { from: f64, to: f64 },
    #[error("`{column}` cannot be negative, so it differs from {level} even without any effect")]
    AlwaysAbove { column: String, level: f64 },
}

impl CompareWarning {
    pub(super) fn extent(&self) -> Option<String> {
        None
    }
}

fn of(condition: &Option<String>) -> String {
    condition.as_ref().map_or_else(String::new, |condition| format!(" of `{condition}`"))
}

fn are(count: usize) -> &'static str {
    if count == 0 { "are none" } else { "is one" }
}
