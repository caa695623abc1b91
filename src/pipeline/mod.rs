//! From a file to prepared signals, epochs and fitted models. Written once for all commands.

mod blocks;
mod channels;
mod epochs;
pub mod estimator;
mod faults;
mod loader;
mod prepare;
mod select;

pub use channels::{by_channel, join, order_of};
pub use epochs::{Cut, Epoch, Timeline, events_of, rows_every, select_events};
pub use loader::Loader;
pub use prepare::{Defaults, Trace};
pub use select::find_label;
