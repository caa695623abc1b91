//! Kinds of trouble that a caller's setting can cure. Messages name no flag; the caller adds it.

/// What an [`Error`](crate::Error) or a [`Warning`] is about.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Problem {
    /// Nothing that a setting would cure.
    #[default]
    Other,
    /// The sampling rate is unknown or in doubt: see `ReadOptions::fs`.
    Rate,
    /// `ReadOptions::fs` was given for a file whose header has the rate.
    RateIgnored,
    /// Channels seem to be in rows: see `ReadOptions::transpose`.
    Transposed,
    /// The file's times do not start at zero: see `ReadOptions::time_origin`.
    TimeOrigin,
    /// Trigger codes seem to include bits that are no part of them: see `ReadOptions::trigger_mask`.
    TriggerBits,
    /// The column of labels is missing or in doubt: see `ReadOptions::event_column`.
    EventColumn,
    /// Events have labels but no times: see `ReadOptions::event_step`.
    EventStep,
    /// The separator or the decimal mark is in doubt: see `ReadOptions::delimiter` and `decimal`.
    Dialect,
    /// A channel cannot be read, though others can.
    Channel,
}

/// Something odd about a file, and what was done about it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What it is about.
    pub kind: Problem,
    /// The text, without the file's name.
    pub message: String,
}

impl Warning {
    pub(crate) fn new(kind: Problem, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }
}

impl From<String> for Warning {
    fn from(message: String) -> Self {
        Self::new(Problem::Other, message)
    }
}
