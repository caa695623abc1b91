//! Defaults of filters and epochs.

/// The high-pass cutoff in hertz for analyses of EEG rhythms: the usual lower edge of clinical EEG.
pub const HIGHPASS: f64 = 0.5;

/// Below this rate in hertz a channel is no EEG, and is not high-passed unasked.
pub(crate) const LOWEST_EEG_RATE: f64 = 8.0;

/// Above this much oversampling, most of a model's poles describe an empty band.
pub(crate) const HEAVY_OVERSAMPLING: f64 = 3.0;

/// An epoch's start and end in seconds: a baseline, and time for a motor ERD and its rebound.
pub const WINDOW: (f64, f64) = (-2.0, 4.0);

/// The unit that mixed voltages are converted to: that of nearly all EEG.
pub(crate) const MIXED_UNIT: &str = "uV";

/// Annotations that begin with these, in any case, mark data not to be used, as in MNE-Python.
pub(crate) const SKIPPED_PREFIXES: [&str; 2] = ["bad", EDGE_PREFIX];

/// MNE-Python marks the joints of recordings with this.
pub(crate) const EDGE_PREFIX: &str = "edge";

/// Bytes for each sample of a channel while it is filtered, beyond the sample itself. Measured as
/// the peak memory of `export` on a million samples.
pub(crate) const BYTES_TO_PREPARE: f64 = 16.0;

/// Bytes for each sample of a channel while it is analysed, without the results. Measured likewise
/// on `smooth` and `spectrum`.
pub(crate) const BYTES_TO_ANALYSE: f64 = 72.0;
