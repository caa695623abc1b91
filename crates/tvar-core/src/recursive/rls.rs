//! Recursive least squares with exponential forgetting.

use ndarray::Array2;

use crate::linalg::flat;
use crate::simd::{add_scaled, dot, short_dot};

/// The starting P in units of G⁻¹: the prior weighs a tenth of a sample.
const START: f64 = 10.0;

/// The estimate θ and its inverse information P.
///
/// Forgetting inflates P in directions that the data do not excite, without bound when the signal
/// is flat. Here forgetting pauses while P is as large as it was at the start.
pub(crate) struct Rls {
    pub theta: Vec<f64>,
    covariance: Vec<f64>,
    gram: Vec<f64>,
    spread: Vec<f64>,
    forgetting_factor: f64,
}

impl Rls {
    /// Starts from zero, on regressors whose mean outer product is `gram`, with inverse `inverse`.
    pub fn new(gram: &Array2<f64>, inverse: &Array2<f64>, forgetting_factor: f64) -> Self {
        let n = gram.nrows();
        Self {
            theta: vec![0.0; n],
            covariance: inverse.iter().map(|value| START * value).collect(),
            gram: flat(gram).to_vec(),
            spread: vec![0.0; n],
            forgetting_factor,
        }
    }

    /// Takes in one observation and returns its prediction error.
    pub fn update(&mut self, regressor: &[f64], observation: f64) -> f64 {
        let n = self.theta.len();
        let wound_up = dot(&self.covariance, &self.gram) > 1.001 * START * n as f64;
        let factor = if wound_up { 1.0 } else { self.forgetting_factor };
        for (spread, row) in self.spread.iter_mut().zip(self.covariance.chunks(n)) {
            *spread = short_dot(row, regressor);
        }
        let error = observation - short_dot(regressor, &self.theta);
        let precision = 1.0 / (factor + short_dot(regressor, &self.spread).max(0.0));
        add_scaled(&mut self.theta, error * precision, &self.spread);
        let growth = factor.recip();
        for (row, &spread) in self.covariance.chunks_mut(n).zip(&self.spread) {
            // The product of the two spreads comes first, so that P stays exactly symmetric.
            row.iter_mut()
                .zip(&self.spread)
                .for_each(|(p, other)| *p = (*p - spread * other * precision) * growth);
        }
        error
    }
}
