//! The figure of each kind of result.

mod channels;
pub mod compare;
pub mod delay;
mod erds;
pub mod granger;
pub mod models;
mod panels;
pub mod segment;
pub mod signals;
mod spectrum;
pub mod summary;

pub use channels::Channels;
