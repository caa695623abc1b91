//! Sizes above which a problem is refused before any work is done.

/// The longest lag of any term.
pub const MAX_ORDER: usize = 128;
/// Terms in one model, or candidates of a polynomial model.
pub const MAX_TERMS: usize = 2000;
/// Coefficients that a recursive estimator tracks at once.
pub const MAX_STATES: usize = 256;
/// Points of a frequency grid.
pub const MAX_FREQUENCIES: usize = 100_000;
/// Samples in one simulated or resampled channel.
pub const MAX_SAMPLES: usize = 500_000_000;

/// Products of terms and basis functions among which forward selection chooses, per block.
pub const MAX_ATOMS: usize = 1_000_000;
/// Products of terms and basis functions that are all fitted, per block.
pub const MAX_DENSE_ATOMS: usize = 1500;
