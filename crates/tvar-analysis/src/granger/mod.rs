//! Directed influence between channels over time.

mod measures;
mod pairs;
mod results;
mod run;
mod settings;

pub use results::{Axis, Finding, Influence, Network, Test, Values};
pub use run::run;
pub use settings::{Measure, Method, Settings};
