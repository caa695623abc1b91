//! Defaults of comparisons. The threshold and the number of permutations are those of
//! [`tvar_core::cluster::Settings`].

/// The p-value at or below which a cluster is reported and marked: the customary level.
pub const SIGNIFICANCE: f64 = 0.05;

/// The most values in a test, units times points. They take 0.8 GB, and as much again meanwhile.
pub const MOST_VALUES: usize = 100_000_000;

/// The columns that are tested when none is named, the first that a table has. They are the main
/// results of `spectrum`, `summary`, `granger` and `ers-delay`.
pub(crate) const VALUES: [&str; 5] = ["psd", "power", "erds", "gc", "delay"];

/// The columns of power, which are tested in decibels: power is skewed, and its changes are ratios.
pub(crate) const POWERS: [&str; 2] = ["psd", "power"];

/// The column of power relative to a baseline.
pub(crate) const ERDS: &str = "erds";
