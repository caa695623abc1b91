//! Causality from recursive least squares, as published.

use super::analysis::{Analysis, Course};
use super::model::Model;
use crate::error::{Result, require, require_rows};
use crate::recursive::{self, Method};

/// The shortest time constant, in samples, of a forgetting factor that is matched to the kernel.
const SHORTEST_FORGETTING: f64 = 2.0;

impl Analysis<'_> {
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
