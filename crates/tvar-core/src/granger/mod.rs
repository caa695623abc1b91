//! Time-varying Granger causality that can be tested.
//!
//! The causality from a source to a target is ln(reduced / full): the residual variance of the
//! target's model without the source's terms, over that with them (Li 2011, chapter 6). The default
//! estimates both by kernel-weighted least squares from one matrix of local moments, so it is never
//! negative, has no lag, and has an F test.
//!
//! ```
//! use tvar_core::granger::{Analysis, Settings, Signals};
//! use tvar_core::simulate::Scenario;
//!
//! let pair = Scenario::named("granger-switch")?.realise(1, 0)?;
//! let signals = Signals::new(pair.channels.iter().map(|c| &c.samples[..]).collect(), pair.fs)?;
//! let analysis = Analysis::new(signals, &Settings::default(), &[(0, 1)])?;
//! let x_to_y = analysis.local(1, &[0], &[150, 850])?.remove(0);
//! assert!(x_to_y.p_values[1] < 0.05);
//! # Ok::<(), tvar_core::Error>(())
//! ```

mod analysis;
mod band_test;
mod correlation;
mod evoked;
mod forgetting;
mod group;
mod local;
mod model;
mod moments;
mod nonlinear;
mod reversal;
mod signals;
mod significance;
mod spectral;
mod support;
#[cfg(test)]
mod tests;
mod var;
mod weights;
mod wide;

pub use analysis::{Analysis, Course, Settings};
pub use evoked::Evoked;
pub use reversal::NetContrast;
pub use signals::Signals;
pub use significance::false_discovery_rates;
pub use spectral::Measure;
