//! What a block of results belongs to.

use std::fmt;

/// The columns that name a recording of a BIDS data set.
pub const ENTITIES: [&str; 4] = ["subject", "session", "task", "run"];

/// A channel, or one epoch of it.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Key {
    /// The columns of [`ENTITIES`] that a table which was read has, each with its cell.
    pub entities: Vec<(&'static str, String)>,
    /// The `file` of a table that was read, if it has that column.
    pub file: Option<String>,
    /// The channel's label.
    pub channel: String,
    /// The epoch's number.
    pub epoch: Option<usize>,
    /// The time of the epoch's event, if results are by label.
    pub onset: Option<f64>,
    /// The events' label, if results are by label.
    pub label: Option<String>,
}

impl Key {
    /// A channel or one of its epochs.
    pub fn new(channel: &str, epoch: Option<usize>) -> Self {
        Self { channel: channel.into(), epoch, ..Self::default() }
    }

    /// Whether another key is of the same recording.
    pub fn shares_recording(&self, other: &Self) -> bool {
        self.entities == other.entities && self.file == other.file
    }

    /// What a mean over epochs such as this one belongs to.
    pub fn without_epoch(&self) -> Self {
        Self { epoch: None, onset: None, ..self.clone() }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, cell) in self.entities.iter().filter(|entity| !entity.1.is_empty()) {
            write!(f, "{name} {cell}, ")?;
        }
        self.file.iter().try_for_each(|file| write!(f, "{file}, "))?;
        f.write_str(&self.channel)?;
        self.label.iter().try_for_each(|label| write!(f, ", {label}"))?;
        self.epoch.iter().try_for_each(|epoch| write!(f, ", epoch {epoch}"))
    }
}
