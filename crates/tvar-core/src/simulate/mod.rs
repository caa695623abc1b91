//! Nonstationary EEG with known truth.
//!
//! A [`Spec`] describes signals as a sequence of states drawn from classes (Kaipio 1996, chapter 4).
//! A [`Scenario`] is a named test problem: a spec, or a formula that no spec can express.
//!
//! ```
//! use tvar_core::simulate::Scenario;
//!
//! let rat = Scenario::named("drowsy-rat")?.realise(7, 0)?;
//! let truth = rat.truth(0, &[0, 1, 2]);
//! assert_eq!((truth.len(), truth.terms.len()), (3, 6));
//! # Ok::<(), tvar_core::Error>(())
//! ```

mod formulas;
mod learn;
mod path;
pub(crate) mod random;
mod realise;
mod scenarios;
mod simulation;
mod smoothing;
mod spec;
#[cfg(test)]
mod tests;

pub use learn::learn;
pub use scenarios::Scenario;
pub use simulation::{Channel, Simulation, State};
pub use spec::Spec;
