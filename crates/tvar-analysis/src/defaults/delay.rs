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
