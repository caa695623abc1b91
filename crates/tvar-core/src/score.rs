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
        for term in terms {
            let column = |side: &Evolution| match side.terms.iter().position(|known| known == term)
            {
                Some(index) => side.coefficients.column(index).to_owned(),
                None => ndarray::Array1::zeros(side.len()),
            };
            let errors = self.terms.entry(term.clone()).or_default();
            for error in column(estimate) - column(truth) {
                errors.add(error);
                self.coefficients.add(error);
            }
        }
        estimate.variance.iter().zip(&truth.variance).for_each(|(e, t)| self.variance.add(e - t));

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

        let mut score = Score::default();
        score
            .add(&model(&["a1"], array![[0.5], [0.5]], 10.0), &truth, &[0.1, 0.9], Scale::Model)
            .unwrap();
        assert_close(&[score.log_spectrum.rmse(), score.variance.bias()], &[10.0, 9.0], 1e-12);
    }
}
