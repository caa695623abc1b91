//! Recordings and events in delimited text.
//!
//! Bytes become `lines`, then `cells` in some `dialect`, then a `grid` under a `head`. A recording
//! is that grid read into a `sheet`, whose `columns` are told apart with what is known of
//! `devices`. Its `rate` and `timeline` come from a `time_column` and a `counter`.

mod cells;
mod clock;
mod columns;
mod counter;
mod devices;
mod dialect;
mod events;
mod grid;
mod head;
mod holes;
mod layout;
mod lines;
mod pace;
mod preamble;
mod rate;
mod recording;
mod rows;
mod sheet;
mod stamp;
mod statistics;
mod stream;
mod time_column;
mod timeline;
mod transpose;

pub(crate) use cells::filled;
pub(crate) use dialect::Dialect;
pub(crate) use events::{EventTable, place_by_start};
pub(crate) use grid::{Grid, not_a_number};
pub(crate) use recording::read;
pub use stream::TextStream;
