//! Deterministic regression.

mod stationary;

pub use stationary::{Stationary, StationaryModel, stationary};
