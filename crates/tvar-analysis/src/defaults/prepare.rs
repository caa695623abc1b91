//! Defaults of filters and epochs.

/// The high-pass cutoff in hertz for analyses of EEG rhythms: the usual lower edge of clinical EEG.
pub const HIGHPASS: f64 = 0.5;

/// Below this rate in hertz a channel is no EEG, and is not high-passed unasked.
pub(crate) const LOWEST_EEG_RATE: f64 = 8.0;

/// Above this much oversampling, most of a model's poles describe an empty band.
pub(crate) const HEAVY_OVERSAMPLING: f64 = 3.0;

/// An epoch's start and end in seconds: a baseline, and time for a motor ERD and its rebound.
pub const WINDOW: (f64, f64) = (-2.0, 4.0);
