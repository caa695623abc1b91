//! Causality in the time domain: local, static and recursive.

use super::analysis::{Analysis, Course};
use super::model::Model;
use super::moments::Moments;
use crate::error::{Result, require, require_rows};
use crate::linalg::small;
use crate::recursive::{self, Method};
use crate::simd::{add_scaled, short_dot, vectorised};
use crate::stats::f_tail;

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
/// The shortest time constant, in samples, of a forgetting factor that is matched to the kernel.
const SHORTEST_FORGETTING: f64 = 2.0;

/// The test of a group of terms, from the factor L of a regression's moments.
struct GroupTest {
    terms: Vec<usize>,
    /// Orthonormal directions, in L's coordinates, that only the group spans.
    directions: Vec<f64>,
    weights: Vec<f64>,
}

impl GroupTest {
    /// By how much the residual sum of squares grows without the group, and how much of that to
    /// expect per unit of error variance if the group has no influence.
    ///
    /// The expectation depends on where under the kernel the group's regressors are large, which
    /// the moments under the squared kernel tell.
    #[inline(always)]
    fn loss(&mut self, factor: &[f64], squared: &[f64], n: usize) -> (f64, f64) {
        let width = n - 1;
        let skipped = self.terms[0];
        let len = width - skipped;
        let target = &factor[width * n + skipped..];
        self.directions.clear();
        self.directions.resize(self.terms.len() * len, 0.0);
        let mut loss = 0.0;
        let mut expected = 0.0;
        for (k, &term) in self.terms.iter().enumerate() {
            let (earlier, direction) = self.directions.split_at_mut(k * len);
            let direction = &mut direction[..len];
            direction[term - skipped] = 1.0;
            // A group at the end spans L's last coordinates. Any other spans its columns of L⁻¹.
            if len > self.terms.len() {
                small::solve_lower(&factor[skipped * (n + 1)..], n, direction);
                earlier.chunks(len).for_each(|earlier| {
                    add_scaled(direction, -short_dot(earlier, direction), earlier)
                });
                let scale = short_dot(direction, direction).sqrt().recip();
                direction.iter_mut().for_each(|value| *value *= scale);
            }
            loss += short_dot(direction, target).powi(2);
            self.weights.clear();
            self.weights.resize(skipped, 0.0);
            self.weights.extend_from_slice(direction);
            small::solve_upper(factor, n, &mut self.weights);
            for (i, weight) in self.weights.iter().enumerate() {
                let row = &squared[i * (i + 1) / 2..][..=i];
                expected += weight * (2.0 * short_dot(row, &self.weights) - row[i] * weight);
            }
        }
        (loss, expected)
    }
}

impl Analysis<'_> {
    /// Each source's influence on `target` at the increasing sample indices `rows`, with an F test
    /// whose degrees of freedom come from the kernel's effective sample size.
    pub fn local(&self, target: usize, sources: &[usize], rows: &[usize]) -> Result<Vec<Course>> {
        require_rows(rows, self.signals.len())?;
        let courses = self
            .models(target, sources, true)
            .map(|model| Ok(self.test(&model?, self.sigma, rows)));
        Ok(courses.collect::<Result<Vec<_>>>()?.concat())
    }

    /// The classical test over all samples: courses of one point.
    pub fn whole(&self, target: usize, sources: &[usize]) -> Result<Vec<Course>> {
        let courses = self
            .models(target, sources, self.degree > 1)
            .map(|model| Ok(self.test(&model?, f64::INFINITY, &[0])));
        Ok(courses.collect::<Result<Vec<_>>>()?.concat())
    }

    pub(super) fn test(&self, model: &Model, sigma: f64, rows: &[usize]) -> Vec<Course> {
        let n = model.regressors.width() + 1;
        let mut tests: Vec<GroupTest> = (0..model.tested.len())
            .map(|k| GroupTest {
                terms: model.source_terms(k),
                directions: Vec::new(),
                weights: Vec::new(),
            })
            .collect();
        let mut courses = vec![Course::default(); tests.len()];
        let mut moments =
            Moments::new(&model.regressors, &model.weights, &self.signals.trials, sigma);
        for &t in rows {
            let (samples, typical_weight) = moments.move_to(t);
            let parameters = (n - 1) as f64;
            let freedom = if sigma.is_finite() {
                KEPT_BY_WEIGHTING * samples - SAMPLES_PER_PARAMETER * parameters
            } else {
                samples - parameters
            };
            let full_rank = small::cholesky(&mut moments.matrix, n) == n;
            let residual = moments.matrix[n * n - 1].powi(2);
            for ((test, course), persistence) in
                tests.iter_mut().zip(&mut courses).zip(&model.persistences)
            {
                let usable = full_rank && samples >= parameters + SPARE_SAMPLES;
                let (loss, expected) = if usable {
                    vectorised(
                        #[inline(always)]
                        || test.loss(&moments.matrix, &moments.squared, n),
                    )
                } else {
                    (f64::NAN, f64::NAN)
                };
                course.causality.push((loss / residual).ln_1p());
                // The expectation is itself noisy, so it only ever lowers the statistic.
                let tested = test.terms.len() as f64;
                let spurious =
                    if sigma.is_finite() { SPURIOUS_FIT * persistence / samples } else { 0.0 };
                let by_chance = (expected / typical_weight).max(tested) + spurious;
                let statistic = loss / by_chance / (residual / freedom);
                course.p_values.push(f_tail(statistic, tested, freedom));
            }
        }
        courses
    }

    /// The published estimator (Li 2011, equations 6.13 to 6.15): both models by RLS, and their
    /// prediction-error variances by the same forgetting. It can be negative, lags, and has no test.
    /// By default the forgetting matches the kernel's effective sample size.
    pub fn recursive(
        &self,
        target: usize,
        sources: &[usize],
        forgetting_factor: Option<f64>,
        rows: &[usize],
    ) -> Result<Vec<Course>> {
        require_rows(rows, self.signals.len())?;
        let Self { signals, sigma, .. } = self;
        let factor = forgetting_factor
            .unwrap_or(1.0 - 1.0 / (std::f64::consts::PI.sqrt() * sigma).max(SHORTEST_FORGETTING));
        require(factor < 1.0, "the forgetting factor", factor, "below 1")?;
        let settings = recursive::Settings {
            method: Method::Rls,
            forgetting_factor: Some(factor),
            ..Default::default()
        };
        let variances = |model: &Model, left_out: &[usize]| -> Result<Vec<f64>> {
            let kept = model.regressors.terms.iter().enumerate().filter(|(k, term)| {
                !left_out.contains(k) && (term.degree() > 0 || self.degree > 1)
            });
            let errors = recursive::track(
                model.regressors.with_terms(kept.map(|(_, term)| term.clone()).collect()),
                signals.fs,
                &settings,
                &[],
            )?
            .innovations;
            let mut variance = 0.0;
            let running: Vec<f64> = errors
                .iter()
                .map(|error| {
                    variance = if error.is_nan() {
                        variance
                    } else {
                        factor * variance + (1.0 - factor) * error * error
                    };
                    variance
                })
                .collect();
            Ok(rows
                .iter()
                .map(|row| signals.trials.iter().map(|trial| running[trial.start + row]).sum())
                .collect())
        };
        let mut courses = Vec::new();
        for model in self.models(target, sources, self.degree > 1) {
            let model = model?;
            let full = variances(&model, &[])?;
            for k in 0..model.tested.len() {
                let causality = variances(&model, &model.source_terms(k))?
                    .iter()
                    .zip(&full)
                    .map(|(reduced, full)| (reduced / full).ln())
                    .collect();
                courses.push(Course { causality, p_values: vec![f64::NAN; rows.len()] });
            }
        }
        Ok(courses)
    }
}
