//! Defaults of summaries.

/// Seconds in a window of the mean spectrum. It resolves 0.25 Hz, as is usual for sleep and rest.
pub const SEGMENT: f64 = 4.0;

/// Relative power is a share of the power up to here, in hertz: the upper edge of gamma, so that
/// every conventional band is within it and mains hum is not.
pub const TOTAL_FMAX: f64 = 45.0;

/// Seconds below which a piece of signal is not used. It would smear its power over more than 16 Hz.
pub const SHORTEST_PIECE: f64 = 0.25;

/// An event of at most so many seconds has no duration: formats that count in samples give a mere
/// mark the length of one, which is this at 50 Hz.
pub(crate) const LONGEST_MARK: f64 = 0.02;

/// Pieces of fewer seconds resolve no better than 2 Hz, which is warned of when they are most.
pub(crate) const BRIEF_PIECE: f64 = 0.95;

/// The most numbers in one channel's summary, periods times frequencies; they take 0.4 GB.
pub const MOST_VALUES: usize = 50_000_000;
