//! Time-varying autoregressive analysis on arrays.
//!
//! Two types carry the crate. [`Regressors`] say what predicts x(t), and every estimator takes
//! them. An [`Evolution`] holds coefficients and innovation variance over time: every estimator
//! returns one, and spectra and scores are computed from one.
//!
//! The model is x(t) = Σ aₖ x(t−k) + Σ bₖ u(t−k) + Σ mₖ e(t−k) + e(t). A NaN sample is a missing
//! observation.
//!
//! ```
//! use tvar_core::recursive::{self, Settings};
//! use tvar_core::simulate::Scenario;
//! use tvar_core::{Series, Structure};
//!
//! let simulation = Scenario::named("ar2-track")?.realise(1, 0)?;
//! let signal = &simulation.channels[0].samples;
//! let series = Series::new(signal, simulation.fs);
//! let rows: Vec<usize> = (0..signal.len()).collect();
//!
//! let estimate = recursive::estimate(series, &Structure::ar(2), &Settings::default(), &rows)?;
//! assert_eq!(estimate.evolution.coefficients.dim(), (1024, 2));
//! # Ok::<(), tvar_core::Error>(())
//! ```
#![deny(missing_docs)]

pub mod causal;
pub mod cluster;
mod error;
pub mod event;
mod evolution;
pub mod fit;
pub mod granger;
pub mod limits;
mod linalg;
pub mod nonlinearity;
mod order;
mod polynomial;
pub mod recursive;
mod regressors;
pub mod score;
pub mod segment;
mod selection;
pub mod signal;
mod simd;
pub mod simulate;
pub mod spectrum;
mod stats;
mod term;
#[cfg(test)]
mod testing;
pub mod validation;
pub mod welch;

pub use error::{Error, Result};
pub use evolution::Evolution;
pub use order::choose_order;
pub use regressors::{Regressors, Series, Structure};
pub use term::{Source, Term};
