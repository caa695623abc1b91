//! When the rhythm changed in each single trial.

mod learned;
mod other_windows;
mod results;
mod run;
mod settings;
mod single;
mod study;

pub use results::{ChannelDelays, Condition, Direction, Learned, Trial};
pub use run::run;
pub use settings::{Method, PValue, Settings, Transition};
