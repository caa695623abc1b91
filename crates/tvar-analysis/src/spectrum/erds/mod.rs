//! Event-related readings: averages over epochs, and change against a baseline.

mod combine;
mod types;

pub use combine::combine;
pub use types::{ChangeUnit, Course, EventRelated, Response, Settings};
