//! What every analysis of a recording starts from.

mod events;
mod open;
mod runs;
mod skipped;

pub(crate) use events::events_for_tables;
pub use open::Source;
