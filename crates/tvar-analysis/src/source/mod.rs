//! What every analysis of a recording starts from.

mod events;
mod open;
mod runs;
mod skipped;

pub use open::Source;
