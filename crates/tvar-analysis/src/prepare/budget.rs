//! Refusing a job whose signals and results would not fit in memory.

use super::loader::Loader;
use crate::defaults::prepare::{BYTES_TO_ANALYSE, BYTES_TO_PREPARE};
use crate::problems::{PrepareError, Result};
use crate::{memory, parallel};

const BYTES_PER_VALUE: f64 = size_of::<f64>() as f64;

impl Loader<'_> {
    /// The seconds that are analysed.
    pub fn seconds(&self) -> f64 {
        self.spans().map(|(_, span)| span.end - span.start).sum()
    }

    /// The highest rate among the prepared channels.
    pub fn highest_rate(&self) -> f64 {
        self.prepared_rates().fold(0.0, f64::max)
    }

    /// Refuses a job in which each channel that is worked on has so many values of results.
    pub fn require_room_for(&self, values: f64) -> Result<()> {
        let each =
            self.seconds() * self.highest_rate() * BYTES_TO_ANALYSE + values * BYTES_PER_VALUE;
        self.require_bytes(self.channels_at_once() * each)
    }

    /// Refuses to hold all channels at once if they would not fit.
    pub(super) fn require_room_for_all(&self) -> Result<()> {
        let held = self.prepared_rates().sum::<f64>() * BYTES_PER_VALUE;
        let working = self.channels_at_once() * self.highest_rate() * BYTES_TO_PREPARE;
        self.require_bytes(self.seconds() * (held + working))
    }

    fn channels_at_once(&self) -> f64 {
        self.derivations.len().min(parallel::threads()) as f64
    }

    fn require_bytes(&self, bytes: f64) -> Result<()> {
        if memory::is_available(bytes) {
            return Ok(());
        }
        Err(self.error(PrepareError::TooLittleMemory { gigabytes: bytes / 1e9 }))
    }
}
