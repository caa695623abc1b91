//! An estimate measured against the truth.

use crate::error::{Result, require};
use crate::evolution::Evolution;
use crate::spectrum::{Scale, Spectrogram};
use crate::term::Term;

/// Running sums of one quantity's errors, estimate minus truth.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Errors {
    count: f64,
    sum: f64,
    magnitudes: f64,
    squares: f64,
    /// The number and the sum of the squared errors over squared true values.
    relative_count: f64,
    relative_squares: f64,
}

impl Errors {
    fn add(&mut self, error: f64) {
        if error.is_finite() {
            self.count += 1.0;
            self.sum += error;
            self.magnitudes += error.abs();
            self.squares += error * error;
        }
    }

    fn add_relative(&mut self, squared_error: f64, squared_truth: f64) {
        let ratio = squared_error / squared_truth;
        if ratio.is_finite() {
            self.relative_count += 1.0;
            self.relative_squares += ratio;
        }
    }

    /// The root mean square of the error over the true value (Li 2011, eq. 4.8); for all coefficients
    /// together, of the norm of their errors over that of their true values. Rows whose truth is zero
    /// are left out, and those where it is near zero dominate. NaN for a spectrum.
    pub fn normalised_rmse(&self) -> f64 {
        (self.relative_squares / self.relative_count).sqrt()
    }

    /// The mean absolute error.
    pub fn mae(&self) -> f64 {
        self.magnitudes / self.count
    }

    /// The root-mean-square error.
    pub fn rmse(&self) -> f64 {
        (self.squares / self.count).sqrt()
    }

    /// The mean error.
    pub fn bias(&self) -> f64 {
        self.sum / self.count
    }

    /// The standard deviation of the error about its mean.
    pub fn std(&self) -> f64 {
        (self.squares / self.count - self.bias().powi(2)).abs().sqrt()
    }
}

/// The errors of one channel, gathered over any number of stretches or epochs.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Score {
    /// Each term that either side has. A term that one side lacks counts as zero there.
    pub terms: std::collections::BTreeMap<Term, Errors>,
    /// All coefficients pooled.
    pub coefficients: Errors,
    /// The innovation variance.
    pub variance: Errors,
    /// The spectrum in decibels, whose RMSE is the log-spectral distance.
    pub log_spectrum: Errors,
}

impl Score {
    /// Adds the errors of `estimate` against `truth`, whose rows must correspond one to one. Spectra
    /// are compared at `frequencies`, the estimate's with the given `scale`.
    pub fn add(
        &mut self,
        estimate: &Evolution,
        truth: &Evolution,
        frequencies: &[f64],
        scale: Scale,
    ) -> Result<()> {
        require(
            estimate.len() == truth.len(),
            "the estimate's length",
            estimate.len(),
            truth.len(),
        )?;
        let terms: std::collections::BTreeSet<&Term> =
            estimate.terms.iter().chain(&truth.terms).collect();
        let mut norms = vec![[0.0; 2]; truth.len()];
        for term in terms {
            let column = |side: &Evolution| match side.terms.iter().position(|known| known == term)
            {
                Some(index) => side.coefficients.column(index).to_owned(),
                None => ndarray::Array1::zeros(side.len()),
            };
            let errors = self.terms.entry(term.clone()).or_default();
            for ((estimated, actual), norms) in
                column(estimate).iter().zip(&column(truth)).zip(&mut norms)
            {
                let error = estimated - actual;
                errors.add(error);
                errors.add_relative(error * error, actual * actual);
                self.coefficients.add(error);
                norms[0] += error * error;
                norms[1] += actual * actual;
            }
        }
        norms.iter().for_each(|&[error, actual]| self.coefficients.add_relative(error, actual));
        for (estimated, actual) in estimate.variance.iter().zip(&truth.variance) {
            self.variance.add(estimated - actual);
            self.variance.add_relative((estimated - actual).powi(2), actual * actual);
        }

        let estimated = Spectrogram::of_model(estimate.clone(), scale);
        let actual = Spectrogram::of_model(truth.clone(), Scale::Model);
        let mut estimated = estimated.density_meter(frequencies)?;
        let mut actual = actual.density_meter(frequencies)?;
        for row in 0..truth.len() {
            for (e, t) in estimated.measure(row).iter().zip(actual.measure(row)) {
                self.log_spectrum.add(10.0 * (e / t).log10());
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn errors_are_those_worked_by_hand() {
        let model = |names: &[&str], coefficients, variance| {
            let mut evolution = Evolution::new(
                2.0,
                names.iter().map(|name| name.parse().unwrap()).collect(),
                vec![0.0, 0.5],
            );
            evolution.coefficients = coefficients;
            evolution.variance = vec![variance; 2];
            evolution
        };
        let truth = model(&["a1"], array![[0.5], [0.5]], 1.0);
        let mut score = Score::default();
        score
            .add(
                &model(&["a1", "a2"], array![[0.8, 0.1], [0.4, 0.1]], 1.0),
                &truth,
                &[],
                Scale::Model,
            )
            .unwrap();
        let errors: Vec<f64> =
            score.terms.values().flat_map(|e| [e.mae(), e.rmse(), e.bias(), e.std()]).collect();
        assert_close(&errors, &[0.2, 0.05f64.sqrt(), 0.1, 0.2, 0.1, 0.1, 0.1, 0.0], 1e-8);
        let normalised: Vec<f64> = score.terms.values().map(Errors::normalised_rmse).collect();
        assert_close(
            &[normalised[0], score.coefficients.normalised_rmse()],
            &[0.2f64.sqrt(), 0.24f64.sqrt()],
            1e-12,
        );
        assert!(normalised[1].is_nan());

        let mut score = Score::default();
        score
            .add(&model(&["a1"], array![[0.5], [0.5]], 10.0), &truth, &[0.1, 0.9], Scale::Model)
            .unwrap();
        assert_close(&[score.log_spectrum.rmse(), score.variance.bias()], &[10.0, 9.0], 1e-12);
    }
}
