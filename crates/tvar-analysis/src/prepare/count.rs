//! How much an analysis will make, before it starts.

use super::selection::Selection;
use crate::source::Source;

impl Source {
    /// The number of channels and bipolar pairs that the settings select; 0 if they are at fault.
    pub fn channel_count(&self) -> usize {
        Selection::new(self, false).map_or(0, |selection| selection.derivations.len())
    }
}
