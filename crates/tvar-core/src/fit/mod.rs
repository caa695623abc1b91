//! Deterministic regression: stationary, basis-expansion and sparse nonlinear models.
//!
//! ```
//! use tvar_core::fit::Expansion;
//! use tvar_core::simulate::Scenario;
//! use tvar_core::{Series, Structure};
//!
//! let system = Scenario::named("tvarx-jumps")?.realise(1, 0)?;
//! let (y, u) = (&system.channels[0].samples, &system.channels[1].samples);
//! let series = Series::new(y, system.fs).with_input(Some(u));
//!
//! let fit = Expansion::default().fit(series, &Structure::ar(1), &[450])?;
//! assert!((fit.evolution.coefficients[[0, 0]] - 0.9).abs() < 0.05);
//! # Ok::<(), tvar_core::Error>(())
//! ```

mod atoms;
mod automatic;
mod basis;
mod blocks;
mod cmss;
mod expansion;
mod function;
mod problem;
mod pyramid;
mod result;
mod solvers;
mod stationary;
#[cfg(test)]
mod tests;

pub use basis::Basis;
pub use cmss::Cmss;
pub use expansion::{Expansion, Solver};
pub use result::{Chosen, Fit, HeldOut, Structured};
pub use stationary::{Stationary, StationaryModel, stationary};

pub use crate::selection::{Criterion, Selected, forward_select};
