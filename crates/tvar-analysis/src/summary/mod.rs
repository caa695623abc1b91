//! Mean spectra and band power of recordings, states and bins.
//!
//! The mean is taken from the signal itself, by [`tvar_core::welch`], so it needs no model and every
//! second that is used weighs the same.

mod measures;
mod periods;
mod run;
mod settings;

pub use measures::{BandMean, ChannelSummary, PeriodMean};
pub use run::run;
pub use settings::Settings;
