//! Defaults of the estimators of models.

/// The longest automatic memory in seconds around events, where the question is how the signal
/// changes, so that a fast model serves better.
pub(crate) const EVENT_MEMORY: f64 = 1.0;

/// Seconds over which the ensemble predictor is smoothed. The trials take out most of its noise.
pub(crate) const ENSEMBLE_MEMORY: f64 = 0.15;

/// The step of block LMS on a basis, relative to the regressors' power.
pub const BLOCK_LMS_STEP: f64 = 1.0;

/// The forgetting factor of RLS on a basis, whose weights are constant and so need almost none.
pub const BASIS_FORGETTING: f64 = 0.9998;

/// A model that is unstable for a larger share of the time is warned of.
pub(crate) const MOST_UNSTABLE_SHARE: f64 = 0.1;

/// With fewer than five samples for each parameter, a model follows noise.
pub(crate) const MOST_PARAMETERS_PER_SAMPLE: f64 = 0.2;

/// The highest automatic order of a learned basis, whose size grows with the order.
pub(crate) const HIGHEST_BASIS_ORDER: usize = 8;

/// The memory in seconds of a blind learning set, since one trial is too short to tune on. At 64 Hz
/// it is the forgetting factor 0.97 of Kaipio's thesis.
pub(crate) const BLIND_MEMORY: f64 = 0.5;

/// That memory is lengthened to hold this many samples for each coefficient.
pub(crate) const BLIND_SAMPLES_PER_LAG: f64 = 5.0;

/// The frequencies, up to half the sampling rate, at which a score compares spectra.
pub(crate) const SCORED_FREQUENCIES: f64 = 128.0;

/// The order that an estimate of memory assumes while it is still to be chosen: the highest that is
/// tried up to 128 Hz. A nonlinear model's is lower by about the square of its degree.
pub(crate) const ORDER_FOR_ESTIMATES: usize = 16;

/// What a row of results holds beside its coefficients: its sample, time, variance and power.
pub(crate) const OTHER_VALUES_PER_ROW: usize = 4;
