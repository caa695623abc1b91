//! Time-varying models of channels, by any estimator: what `smooth` and `fit` compute.

mod checks;
mod estimate;
mod placement;
mod results;
mod run;
mod settings;

pub use results::{ChannelModels, Check, Examination, Model, Report};
pub use run::run;
pub use settings::{Estimator, Settings};
