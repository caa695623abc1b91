//! Problems of the files that users keep: specs, bases, calibrations and parameter tables.

use crate::text::list;

/// Why a stored file cannot be used.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum DocumentError {
    #[error("it is not valid JSON: {0}")]
    NotJson(String),
    #[error("it has format_version {version}, and this release reads up to {newest}")]
    TooNew { version: u64, newest: u64 },
    #[error("it is not a valid {kind}: {fault}")]
    Invalid { kind: &'static str, fault: String },
    #[error("it was made for the window {},{}, not {},{}", .own.0, .own.1, .in_use.0, .in_use.1)]
    OtherWindow { own: (f64, f64), in_use: (f64, f64) },
    #[error("it was learned for order {own}, not {in_use}")]
    OtherOrder { own: usize, in_use: usize },
    #[error("it was learned at a rate of {own} Hz, and the signal has {in_use} Hz")]
    OtherRate { own: f64, in_use: f64 },
    #[error("it has no calibration for {label}; choose among {}", list(.present, 8))]
    NoCalibration { label: String, present: Vec<String> },
    #[error(transparent)]
    Parameters(#[from] ParameterFault),
}

/// What is wrong with a parameter table.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum ParameterFault {
    #[error("it has no `{0}` column")]
    MissingColumn(&'static str),
    #[error("it needs rows, and one column for each coefficient, such as `a1`")]
    NoCoefficients,
    #[error("`{0}` is not an epoch number")]
    BadEpoch(String),
    #[error("{key} does not have one positive `fs`")]
    BadRate { key: String },
    #[error("{place} has no time")]
    NoTime { place: String },
    #[error("{place}: the times of {key} do not rise")]
    TimesDoNotRise { key: String, place: String },
    #[error("{place}: {key} has a missing or huge coefficient, or a negative variance")]
    BadRow { key: String, place: String },
}
