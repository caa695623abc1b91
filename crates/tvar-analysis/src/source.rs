//! What every analysis of a recording starts from.

use std::path::Path;

use tvar_io::Recording;

use crate::input::Input;
use crate::journal::Journal;
use crate::problems::Result;

/// An open recording, the settings that prepare it, and the journal of its analysis.
#[derive(Debug)]
pub struct Source {
    pub(crate) recording: Recording,
    pub(crate) input: Input,
    pub(crate) journal: Journal,
}

impl Source {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path, input: Input, journal: Journal) -> Result<Self> {
        let recording = Recording::open(path, &input.read)?;
        journal.warn_of(&recording);
        Ok(Self { recording, input, journal })
    }

    /// The file's name.
    pub fn name(&self) -> &str {
        &self.recording.name
    }

    /// What has been chosen and warned of so far.
    pub fn journal(&self) -> &Journal {
        &self.journal
    }
}
