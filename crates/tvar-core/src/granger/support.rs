//! How many samples stand behind a local fit, and what its test makes of that.

/// Weights that come from estimated variances cost this much of the effective sample size. Set so
/// that the test holds its level on simulated independent signals.
const KEPT_BY_WEIGHTING: f64 = 0.94;
/// Two slow or sharply tuned signals fit each other by chance within a short window. The loss that
/// is expected by chance grows by about this many error variances times their persistence, as a
/// share of the window. From simulated pairs of near random walks and of sharp resonances.
const SPURIOUS_FIT: f64 = 3.0;
/// The effective samples that a parameter costs under a kernel. A weighted fit's residual sum
/// falls short by 1 for each, and lagged regressors in a short window lose about as much again.
const SAMPLES_PER_PARAMETER: f64 = 2.0;
/// A fit needs this many samples beyond its parameters to have a residual worth comparing.
const SPARE_SAMPLES: f64 = 2.0;

/// The samples under a kernel with weights w.
#[derive(Debug, Clone, Copy)]
pub(super) struct Support {
    /// Their effective number, (Σw)²/Σw².
    pub samples: f64,
    /// Σw²/Σw.
    pub typical_weight: f64,
    /// False when the kernel weighs all times alike.
    pub is_local: bool,
    /// Whether the samples also have weights from estimated variances.
    pub is_weighted: bool,
}

impl Support {
    pub fn can_fit(&self, parameters: usize) -> bool {
        self.samples >= parameters as f64 + SPARE_SAMPLES
    }

    /// The degrees of freedom of the residuals.
    pub fn freedom(&self, parameters: usize) -> f64 {
        let kept = if self.is_weighted { KEPT_BY_WEIGHTING } else { 1.0 };
        let cost = if self.is_local { SAMPLES_PER_PARAMETER } else { 1.0 };
        kept * self.samples - cost * parameters as f64
    }

    /// The loss, in error variances, of leaving out `tested` terms that have no influence.
    pub fn by_chance(&self, expected: f64, tested: usize, persistence: f64) -> f64 {
        // The expectation is itself noisy, so it only ever lowers the statistic.
        (expected / self.typical_weight).max(tested as f64)
            + SPURIOUS_FIT * persistence / self.samples
    }
}
