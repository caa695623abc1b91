//! Events, the epochs around them, and the samples at which results are wanted.

mod cut;
mod events;
mod timeline;

pub use cut::Epoch;
pub(crate) use cut::{Cut, join, rows_every};
pub(crate) use events::{all_events, events_labelled, marks_of};
pub use timeline::Marks;
pub(crate) use timeline::Timeline;
