//! Defaults of transition times.

/// An epoch's start and end in seconds. It starts earlier than that of other analyses, since the
/// state before the transition has to be estimated from it.
pub(crate) const WINDOW: (f64, f64) = (-3.0, 4.0);

/// Seconds in which a transition goes from 10% to 90%, as in Hiltunen's simulations.
pub const RISE: f64 = 0.8;

/// A trial gets a delay when its p-value is at most this conventional level.
pub const SIGNIFICANCE: f64 = 0.05;

/// The least automatic order: one resonance.
pub(crate) const LOWEST_ORDER: usize = 2;

/// Each side of a transition has only a few seconds, which cannot support more lags than this.
pub(crate) const HIGHEST_ORDER: usize = 6;

/// With fewer trials than this, one for each fold of the cross-validation, the learned states give
/// only the test and the interval. On real eye openings, three trials' delays moved by up to a second
/// when the events were moved by half of one, and the likelihood's did not.
pub(crate) const AMPLE_TRIALS: usize = 5;

/// Seconds in the shortest window from which states are learned: each needs one to wax and wane.
pub(crate) const SHORTEST_WINDOW: f64 = 2.0;

/// The lowest rate in hertz at which states are learned. It keeps alpha.
pub(crate) const LOWEST_RATE: f64 = 24.0;

/// The lowest frequency of the states, in hertz. Blinks and evoked waves lie mostly below it.
pub(crate) const LOWEST_FREQUENCY: f64 = 4.0;

/// Hertz between the frequencies of the states: the half-power width of their wavelets.
pub(crate) const FREQUENCY_STEP: f64 = 3.0;

/// Single trials are said to carry little information when their own samples remove less than this
/// share of the doubt: the usual mark of poor reliability.
pub(crate) const LITTLE_INFORMATION: f64 = 0.5;

/// The recording's other windows begin this many to a window's length. Closer ones repeat each other.
pub(crate) const WINDOWS_PER_LENGTH: usize = 4;

/// The fewest other windows among which a rank can give p = 0.05.
pub(crate) const FEWEST_WINDOWS: usize = 19;

/// The most that are scanned, which bounds the time for a long recording.
pub(crate) const MOST_WINDOWS: usize = 399;
