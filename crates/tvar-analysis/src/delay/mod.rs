//! When the rhythm changed in each single trial.

mod estimate;
mod results;
mod settings;

pub use estimate::run;
pub use results::{ChannelDelays, Condition, Direction, Trial};
pub use settings::{Method, Settings, Transition};
