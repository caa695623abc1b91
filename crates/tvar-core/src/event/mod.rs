//! Event-related analysis: when each trial's rhythm changed, bases learned from trials, and
//! summaries across trials.
//!
//! A trial is a slice of samples. Times are seconds from its first sample.
//!
//! ```
//! use tvar_core::event::Scan;
//! use tvar_core::simulate::Scenario;
//!
//! let simulation = Scenario::named("erd-delay")?.realise(1, 0)?;
//! let trial = &simulation.channels[0].samples[176..576];
//! let transition = Scan::new(64.0, 400, 6, 0.8, None)?.estimate(trial)?;
//! assert!(transition.p_value < 0.05 && transition.low < transition.high);
//! # Ok::<(), tvar_core::Error>(())
//! ```

mod across;
mod basis;
mod beta;
mod condition;
mod features;
mod learning;
mod power;
mod scan;
mod sigmoids;
mod states;
#[cfg(test)]
mod tests;
mod trial;

pub use across::{Baseline, Spread, Trend, delay_trend, ensemble, smoothness_priors, spread};
pub use basis::LearnedBasis;
pub use beta::{Beta, Calibration};
pub use condition::{Condition, Estimate, TrialDelay, TrialWindow, Trials};
pub use features::Features;
pub use learning::LearningSet;
pub use power::power_change;
pub use scan::{Scan, Transition, estimate_rise};

use trial::regressors;
