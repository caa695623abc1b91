//! From a recording to prepared channels: selection, references, filters and faults.

mod blocks;
mod budget;
mod channels;
mod count;
mod faults;
mod loader;
mod loading;
mod names;
mod recipe;
mod reference;
mod selection;
mod trace;
mod wiring;

pub(crate) use channels::by_channel;
pub(crate) use loader::{Loader, require_one_rate};
pub(crate) use recipe::Defaults;
pub use selection::voltage_unit;
pub(crate) use trace::{Trace, order_of};
pub(crate) use wiring::{Wire, Wiring};
