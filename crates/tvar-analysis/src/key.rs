//! What a block of results belongs to.

use std::fmt;

/// A channel, or one epoch of it.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Key {
    /// The `file` of a table that was read, if it has that column.
    pub file: Option<String>,
    /// The channel's label.
    pub channel: String,
    /// The epoch's number.
    pub epoch: Option<usize>,
}

impl Key {
    /// A channel or one of its epochs.
    pub fn new(channel: &str, epoch: Option<usize>) -> Self {
        Self { file: None, channel: channel.into(), epoch }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.file.iter().try_for_each(|file| write!(f, "{file}, "))?;
        f.write_str(&self.channel)?;
        self.epoch.iter().try_for_each(|epoch| write!(f, ", epoch {epoch}"))
    }
}
