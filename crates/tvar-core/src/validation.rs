//! Checks of a fitted model against its own residuals.

use serde::Serialize;

use crate::evolution::Evolution;
use crate::polynomial::variance_gain;
use crate::regressors::Series;
use crate::signal::local_mean;
use crate::simd::dot;
use crate::stats::{chi_square_tail, mean};
use crate::term::Source;

const LAGS: usize = 20;
/// On long recordings any model fails a significance test, so a correlation must also be this big.
const SIZEABLE_CORRELATION: f64 = 0.15;
const SIGNIFICANCE: f64 = 0.001;

/// Correlations at lags 1 to 20 that a good model leaves near zero.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Correlation {
    /// The largest in magnitude.
    pub largest: f64,
    /// The Ljung–Box test of all lags together.
    pub p_value: f64,
}

impl Correlation {
    /// Whether the correlation is both significant and large enough to matter.
    pub fn fails(&self) -> bool {
        self.p_value < SIGNIFICANCE && self.largest > SIZEABLE_CORRELATION
    }
}

/// How well a model explains its signal.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Validation {
    /// The residuals against their own past.
    pub whiteness: Correlation,
    /// The residuals against the input's past, for a model with an input.
    pub input_correlation: Option<Correlation>,
    /// The share of time points whose frozen autoregressive part is unstable.
    pub unstable_share: f64,
    /// Fitted parameters per sample; for a recursive estimate, the effective number.
    pub parameters_per_sample: f64,
    /// The share of the signal's variance that the one-step prediction explains.
    pub explained_variance: f64,
}

impl Validation {
    /// Judges `evolution` by `residuals`, which has one value or NaN per sample of `series`.
    pub fn new(
        series: Series,
        evolution: &Evolution,
        residuals: &[f64],
        parameters_per_sample: f64,
    ) -> Self {
        let squares: Vec<f64> = residuals.iter().map(|e| e * e).collect();
        // Each stretch counts equally, or one loud artefact would decide the tests.
        let level = local_mean(&squares, (residuals.len() as f64 / 16.0).clamp(16.0, 256.0));
        let standardised: Vec<f64> =
            residuals.iter().zip(level).map(|(e, v)| e / v.sqrt()).collect();

        let lags = evolution.lags(Source::Output);
        let mut a = Vec::new();
        let mut scratch = Vec::new();
        let checked = (0..evolution.len()).step_by(evolution.len().div_ceil(20_000).max(1));
        let total = checked.len().max(1);
        let unstable = checked.filter(|&row| {
            a.clear();
            lags.append(evolution, row, &mut a);
            variance_gain(&a, &mut scratch).is_none()
        });
        Self {
            whiteness: correlate(&standardised, &standardised),
            input_correlation: series.input.map(|input| correlate(&standardised, input)),
            unstable_share: unstable.count() as f64 / total as f64,
            parameters_per_sample,
            explained_variance: 1.0 - mean(&squares) / crate::stats::variance(series.output),
        }
    }
}

fn correlate(present: &[f64], past: &[f64]) -> Correlation {
    let n = present.iter().filter(|value| value.is_finite()).count() as f64;
    let centred = |values: &[f64]| -> Vec<f64> {
        let centre = mean(values);
        values.iter().map(|value| if value.is_finite() { value - centre } else { 0.0 }).collect()
    };
    let present = centred(present);
    let past = centred(past);
    let scale = (dot(&present, &present) * dot(&past, &past)).sqrt();
    let lags = LAGS.min(n as usize / 4);
    let mut largest = 0.0f64;
    let mut statistic = 0.0;
    for lag in 1..=lags {
        let correlation = dot(&present[lag..], &past) / scale;
        largest = largest.max(correlation.abs());
        statistic += n * (n + 2.0) * correlation * correlation / (n - lag as f64);
    }
    Correlation { largest, p_value: chi_square_tail(statistic, lags as f64) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{ar_process, noise};

    #[test]
    fn white_residuals_pass_and_coloured_ones_fail() {
        let white = noise(1, 4000);
        let coloured = ar_process(&[0.5], 1, 4000);
        assert!(!correlate(&white, &white).fails());
        let found = correlate(&coloured, &coloured);
        assert!(found.fails() && (found.largest - 0.5).abs() < 0.05, "{found:?}");
    }

    #[test]
    fn a_missed_input_and_unstable_rows_are_seen() {
        let u = noise(2, 2000);
        let residuals = [&[0.0, 0.0], &u[..1998]].concat();
        let mut evolution = Evolution::new(1.0, vec!["a1".parse().unwrap()], vec![0.0; 4]);
        evolution.coefficients[[2, 0]] = 1.01;
        let series = Series::new(&residuals, 1.0).with_input(Some(&u));
        let validation = Validation::new(series, &evolution, &residuals, 0.0);
        assert!(validation.input_correlation.unwrap().fails() && !validation.whiteness.fails());
        assert_eq!(validation.unstable_share, 0.25);
    }
}
