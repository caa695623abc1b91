//! BIDS data sets: listing their recordings.
//!
//! [`Recording::open`](crate::Recording::open) applies the sidecars of any file that is named as a
//! BIDS recording, so the entries need only be opened.

mod dataset;
mod events;
mod name;
mod sidecars;
mod tables;

pub use dataset::{Entry, is_dataset, recordings};
pub(crate) use sidecars::{apply, stated_rate};
