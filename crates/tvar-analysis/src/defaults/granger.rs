//! Defaults of Granger causality.

use std::ops::Range;

/// The longest lag of a cross-correlation in seconds, well beyond cortical conduction times.
pub(crate) const LONGEST_LAG: f64 = 0.1;

/// That lag is at least this many samples.
pub(crate) const LEAST_LAGS: f64 = 5.0;

/// The most lags on each side of zero.
pub(crate) const MOST_LAGS: isize = 1000;

/// With fewer samples for each parameter, the estimates are noisy and biased upward.
pub(crate) const LEAST_SAMPLES_PER_PARAMETER: f64 = 5.0;

/// The conventional level of a test, where a share or a figure needs one.
pub const SIGNIFICANCE: f64 = 0.05;

/// A pair with a smaller share of time points that could be estimated gets a warning.
pub(crate) const LEAST_KNOWN_SHARE: f64 = 0.9;

/// The tests that are held for one family: about 1 GB with their values and their sorting.
pub(crate) const MOST_HELD_TESTS: usize = 20_000_000;

/// A channel drifts when its spectral density below 0.5 Hz is this many times that of delta. A 1/f
/// spectrum gives about 10.
pub(crate) const LEAST_DRIFT: f64 = 20.0;

/// Samples of a channel, as recorded, in which mains lines are sought when it is resampled.
pub(crate) const SEARCHED_SAMPLES: usize = 1 << 22;

/// The stretches, longest first, that are searched. Among hundreds of short ones, chance would
/// always show a line or a drift somewhere.
pub(crate) const SEARCHED_STRETCHES: usize = 16;

/// Lines closer than this, in hertz, are one: about the resolution at which they are found.
pub(crate) const SAME_LINE: f64 = 0.15;

/// A line this close to a notch, in hertz, is already gone.
pub(crate) const NOTCHED_WITHIN: f64 = 0.25;

/// The seconds over which a line's amplitude and phase are fitted, from the strongest lines to
/// the weak ones. They take 2.5 to 0.6 Hz out of the spectrum.
pub(crate) const LINE_WINDOW: Range<f64> = 0.25..1.0;

/// The prominence up to which a line gets the longest window. Beyond it, the window shortens with
/// the sixth root, which kept the remains of an unshielded amplifier's hum within the background.
pub(crate) const WEAK_LINE: f64 = 10.0;

/// Samples beyond each end of a trial from which the evoked wave is removed too, since the first
/// and last fits take their lags there. No automatic order is higher.
pub(crate) const EVOKED_MARGIN: usize = 32;

/// An evoked wave is removed only if it leaves this share of the trials' degrees of freedom. Two
/// separate trials keep a half.
pub(crate) const LEAST_FREEDOM: f64 = 0.4;
