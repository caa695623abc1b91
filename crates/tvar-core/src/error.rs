//! The crate's error type.

use std::fmt::Display;

use crate::limits::Quantity;

/// Why a computation was refused or failed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting lies outside its range.
    #[error("{name} is {value}, but must be {expected}")]
    Invalid {
        /// The setting.
        name: String,
        /// The rejected value.
        value: String,
        /// What is accepted.
        expected: String,
    },
    /// The signal is too short for the model.
    #[error("{available} usable samples are too few: this needs at least {needed}")]
    TooFewSamples {
        /// Samples that are present and not missing.
        available: usize,
        /// The least that would do.
        needed: usize,
    },
    /// The problem exceeds one of the [`limits`](crate::limits).
    #[error("{size} {what} exceed the limit of {limit}")]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// How many were asked for.
        size: usize,
        /// How many are allowed.
        limit: usize,
    },
    /// The signal does not vary.
    #[error("the signal is constant, so there is nothing to model")]
    Constant,
    /// The arithmetic broke down.
    #[error("{0}")]
    Numerical(String),
}

impl Error {
    /// The size that exceeds its limit, if a setting controls it.
    pub fn quantity(&self) -> Option<Quantity> {
        let Self::TooLarge { what, .. } = *self else { return None };
        Quantity::ALL.into_iter().find(|&quantity| <&str>::from(quantity) == what)
    }
}

/// The result of a computation.
pub type Result<T> = std::result::Result<T, Error>;

/// Rejects `value` unless `holds`.
pub(crate) fn require(
    holds: bool,
    name: &str,
    value: impl Display,
    expected: impl Display,
) -> Result<()> {
    if holds { Ok(()) } else { Err(invalid(name, value, expected)) }
}

pub(crate) fn invalid(name: &str, value: impl Display, expected: impl Display) -> Error {
    Error::Invalid { name: name.into(), value: value.to_string(), expected: expected.to_string() }
}

pub(crate) fn require_positive(name: &str, value: f64) -> Result<()> {
    require(value.is_finite() && value > 0.0, name, value, "a positive number")
}

pub(crate) fn require_samples(available: usize, needed: usize) -> Result<()> {
    if available >= needed { Ok(()) } else { Err(Error::TooFewSamples { available, needed }) }
}

pub(crate) fn require_at_most(
    what: impl Into<&'static str>,
    size: usize,
    limit: usize,
) -> Result<()> {
    if size <= limit { Ok(()) } else { Err(Error::TooLarge { what: what.into(), size, limit }) }
}

/// Rejects row indices that are unsorted, repeated or past the end of a signal.
pub(crate) fn require_rows(rows: &[usize], len: usize) -> Result<()> {
    let valid = rows.is_sorted_by(|a, b| a < b) && rows.last().is_none_or(|&last| last < len);
    require(valid, "the list of rows", "unsorted or out of range", "increasing sample indices")
}
