//! Defaults of live analysis.

use std::ops::RangeInclusive;

/// Seconds of warm-up: at 64 Hz, forty samples for each coefficient of the usual model.
pub const WARM_UP: f64 = 5.0;

/// The longest automatic memory in seconds. A filter lags by about its memory, and feedback is wanted
/// within a second.
pub(crate) const LONGEST_MEMORY: f64 = 1.0;

/// The order when no channel has a signal in the warm-up: four rhythms.
pub(crate) const FALLBACK_ORDER: usize = 8;

/// A spectrum's automatic order reaches at least this many seconds back, a cycle of the slowest alpha,
/// since rhythms may come that the warm-up did not show.
pub(crate) const LAGGED_SECONDS: f64 = 0.125;

/// That least order stays within what a whole recording's order is chosen from at any rate.
pub(crate) const LEAST_ORDERS: RangeInclusive<usize> = 4..=24;

/// A channel counts as lost when it has not changed for this many seconds and samples, as in a whole
/// recording.
pub(crate) const FLAT_SECONDS: f64 = 0.5;
pub(crate) const FLAT_SAMPLES: usize = 32;

/// The frequency in hertz at which the filters' delay is stated: that of alpha.
pub(crate) const DELAY_FREQUENCY: f64 = 10.0;
