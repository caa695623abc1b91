//! From a recording to prepared channels: selection, references, filters and faults.

mod blocks;
mod channels;
mod faults;
mod loader;
mod recipe;
mod select;
mod trace;

pub(crate) use channels::by_channel;
pub(crate) use loader::{Loader, require_one_rate};
pub(crate) use recipe::Defaults;
pub(crate) use select::find_label;
pub(crate) use trace::{Trace, order_of};
