//! The figure of each kind of result.

pub mod compare;
pub mod delay;
pub mod erds;
pub mod granger;
pub mod models;
mod panels;
pub mod segment;
pub mod signals;
pub mod spectrum;
pub mod summary;
