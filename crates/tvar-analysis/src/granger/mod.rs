//! Directed influence between channels over time.

mod families;
mod interference;
mod measures;
mod pairs;
mod results;
mod run;
mod settings;
mod summary;
mod trials;

pub use results::{Axis, Finding, Flow, Influence, Link, Network, Overview, Test};
pub use run::run;
pub use settings::{Family, Measure, Method, Settings, Summary};
