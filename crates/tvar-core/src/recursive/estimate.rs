//! What every recursive estimator returns.

use crate::evolution::Evolution;

/// The result of a recursive estimator.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Estimate {
    /// The model at the requested samples.
    pub evolution: Evolution,
    /// The one-step prediction error at every sample; NaN where there is none.
    pub innovations: Vec<f64>,
    /// The memory in seconds, unless the speed of adaptation was given in another form.
    pub memory: Option<f64>,
    /// The effective number of fitted parameters per sample.
    pub parameters_per_sample: f64,
    /// The number of outlying innovations that were given less weight.
    pub outliers: usize,
}
