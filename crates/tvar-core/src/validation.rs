//! Checks of a fitted model against its own residuals.

use serde::Serialize;

use crate::evolution::Evolution;
use crate::polynomial::variance_gain;
use crate::regressors::Series;
use crate::signal::LocalMean;
use crate::simd::{dispatched, dot, dots, vectorised};
use crate::stats::{chi_square_tail, mean, mean_square, moments};
use crate::term::Source;

const LAGS: usize = 20;
/// Lags whose sums share the loads of the residuals.
const LAGS_TOGETHER: usize = 10;
/// Samples that stay in the nearest cache while every lag is summed over them.
const TILE: usize = 1024;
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
        // Each stretch counts equally, or one loud artefact would decide the tests.
        let window = (residuals.len() as f64 / 16.0).clamp(16.0, 256.0);
        let standardised =
            Centred::standardised(residuals, &LocalMean::of_squares(residuals, window));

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
            input_correlation: series
                .input
                .map(|input| correlate(&standardised, &Centred::new(input.to_vec()))),
            unstable_share: unstable.count() as f64 / total as f64,
            parameters_per_sample,
            explained_variance: 1.0
                - mean_square(residuals, 0.0) / mean_square(series.output, mean(series.output)),
        }
    }
}

/// A signal less its mean, with zeros where it is missing.
struct Centred {
    values: Vec<f64>,
    present: usize,
    energy: f64,
}

impl Centred {
    fn new(mut values: Vec<f64>) -> Self {
        values.iter_mut().filter(|value| value.is_infinite()).for_each(|value| *value = f64::NAN);
        let [present, sum, _] = moments(&values, 0.0);
        Self::about(sum / present.max(1.0), present, values)
    }

    /// Residuals over the root of their local mean square.
    fn standardised(residuals: &[f64], level: &LocalMean) -> Self {
        let mut present = 0.0;
        let mut sum = 0.0;
        let mut values = Vec::with_capacity(residuals.len());
        level.for_each_stretch(&mut |span, level| {
            values.extend_from_slice(&residuals[span.clone()]);
            let tile = &mut values[span];
            vectorised(
                #[inline(always)]
                || {
                    for k in 0..tile.len().min(level.len()) {
                        let ratio = tile[k] / level[k].sqrt();
                        tile[k] = if ratio.is_finite() { ratio } else { f64::NAN };
                    }
                },
            );
            let [count, total, _] = moments(tile, 0.0);
            present += count;
            sum += total;
        });
        Self::about(sum / present.max(1.0), present, values)
    }

    fn about(centre: f64, present: f64, mut values: Vec<f64>) -> Self {
        let mut energy = 0.0;
        for tile in values.chunks_mut(TILE) {
            vectorised(
                #[inline(always)]
                || {
                    for value in &mut *tile {
                        let distance = *value - centre;
                        *value = if distance.is_nan() { 0.0 } else { distance };
                    }
                },
            );
            energy += dot(tile, tile);
        }
        Self { values, present: present as usize, energy }
    }
}

dispatched! {
    /// Σ present(t + lag)·past(t) for the lags from 1 to [`LAGS`].
    fn lagged_products(simd, present: &'a [f64], past: &'a [f64]) -> [f64; LAGS] {
        let mut totals = [0.0; LAGS];
        let (body, end) = past.split_at(past.len().min(present.len().saturating_sub(LAGS)));
        for (index, tile) in body.chunks(TILE).enumerate() {
            for (group, totals) in totals.chunks_mut(LAGS_TOGETHER).enumerate() {
                let mut later = [tile; LAGS_TOGETHER];
                for (k, later) in later.iter_mut().enumerate() {
                    *later = &present[index * TILE + group * LAGS_TOGETHER + k + 1..];
                }
                totals.iter_mut().zip(dots(simd, tile, later)).for_each(|(total, sum)| *total += sum);
            }
        }
        for (k, total) in totals.iter_mut().enumerate() {
            *total += dot(present.get(body.len() + k + 1..).unwrap_or_default(), end);
        }
        totals
    }
}

fn correlate(present: &Centred, past: &Centred) -> Correlation {
    let n = present.present as f64;
    let scale = (present.energy * past.energy).sqrt();
    let lags = LAGS.min(present.present / 4);
    let mut largest = 0.0f64;
    let mut statistic = 0.0;
    for (lag, product) in (1..=lags).zip(lagged_products(&present.values, &past.values)) {
        let correlation = product / scale;
        largest = largest.max(correlation.abs());
        statistic += n * (n + 2.0) * correlation * correlation / (n - lag as f64);
    }
    Correlation { largest, p_value: chi_square_tail(statistic, lags as f64) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{ar_process, assert_close, noise};

    #[test]
    fn white_residuals_pass_and_coloured_ones_fail() {
        let white = Centred::new(noise(1, 4000));
        let coloured = Centred::new(ar_process(&[0.5], 1, 4000));
        assert!(!correlate(&white, &white).fails());
        let found = correlate(&coloured, &coloured);
        assert!(found.fails() && (found.largest - 0.5).abs() < 0.05, "{found:?}");
    }

    #[test]
    fn an_infinite_value_counts_as_missing() {
        let centred = Centred::new(vec![1.0, f64::INFINITY, 3.0, f64::NAN]);
        assert_eq!((centred.values, centred.present), (vec![-1.0, 0.0, 1.0, 0.0], 2));
    }

    #[test]
    fn tiled_products_equal_plain_sums() {
        for len in [5, LAGS, 2 * TILE + 37] {
            let present = noise(3, len);
            let past = noise(4, len);
            let plain = |lag| present.iter().skip(lag).zip(&past).map(|(a, b)| a * b).sum();
            let expected: Vec<f64> = (1..=LAGS).map(plain).collect();
            assert_close(&lagged_products(&present, &past), &expected, 1e-11);
            assert_close(
                &[mean_square(&past, mean(&past))],
                &[crate::stats::variance(&past)],
                1e-13,
            );
        }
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
