//! Cluster-based permutation tests on result tables.
//!
//! The rows of a table are sorted into conditions and independent observations, laid out over
//! sites, times and frequencies, and handed to [`tvar_core::cluster`].

mod conditions;
mod erds;
mod layout;
mod measure;
mod result;
mod run;
mod settings;
mod table;
mod units;
mod values;

pub use layout::{Axis, Layout};
pub use measure::Measure;
pub use result::{Comparison, Condition};
pub use run::run;
pub use settings::{Contrast, Settings, Transform, Unit};
