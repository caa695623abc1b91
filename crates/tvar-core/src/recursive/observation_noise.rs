//! The observation noise R over time, from the innovations of a first filter run.

use std::ops::Range;

use super::kernels;
use super::pieces::{OVERLAP, cuts, pieces};
use super::state_space::{FILTER, Precision, Track};
use super::tuning::{Scale, pilot_memory};
use crate::error::Result;
use crate::regressors::Regressors;
use crate::signal::LocalMean;
use crate::simd::vectorised;
use crate::term::{Source, Term};

/// Pieces of the pilot run start this many memories early where only the size of its errors is used.
const PILOT_OVERLAP: f64 = 6.0;
/// A squared innovation this many times its local mean shows that robust weights are needed. That is
/// 5.5 standard deviations, which Gaussian noise reaches once in 20 million samples.
const OUTLIER: f64 = 30.0;
/// Squared innovations above this many local variances, three standard deviations, get less weight.
pub(super) const ROBUST_BOUND: f64 = 9.0;
/// Rounds of clipping the squares at that bound and averaging them again.
const CLIPPING_ROUNDS: usize = 4;
/// R is kept above this share of the local power, below which P would lose its precision.
pub(super) const LEAST_SHARE: f64 = 1e-10;
/// In a silent stretch it is kept above this share of the whole signal's power.
const LEAST_OVERALL_SHARE: f64 = 1e-14;

/// Divides weights by a variance, which is kept above a tiny share of the signal's power.
pub(super) fn divide_weights(weights: &mut [f64], variance: &LocalMean, power: &LocalMean) {
    let variance = variance.at_least(LEAST_SHARE, power, LEAST_OVERALL_SHARE * power.overall());
    variance.for_each_stretch(&mut |span, variance| {
        vectorised(
            #[inline(always)]
            || weights[span].iter_mut().zip(variance).for_each(|(weight, level)| *weight /= level),
        );
    });
}

/// What a first filter run works on. It takes the observation noise as proportional to the power.
#[derive(Clone, Copy)]
pub(super) struct Pilot<'a> {
    pub regressors: &'a Regressors<'a>,
    pub fs: f64,
    pub power: &'a LocalMean,
    pub excerpts: &'a [Range<usize>],
    pub precision: Precision,
}

impl Pilot<'_> {
    /// Squared innovations, less the part that is the filter's own uncertainty; NaN where unobserved.
    pub fn squares(self) -> Result<Vec<f64>> {
        self.run(PILOT_OVERLAP, f64::NAN, |error, share| error * error * share.abs())
    }

    /// Innovations for moving-average terms, from a long autoregression (Hannan and Rissanen's first
    /// stage). Unlike fed-back prediction errors, they cannot diverge.
    pub fn long_ar_innovations(self) -> Result<Vec<f64>> {
        let regressors = self.regressors;
        let order = (2 * regressors.max_lag() + 4).min(regressors.len() / 8).max(1);
        let others = regressors
            .terms
            .iter()
            .filter(|term| !term.uses(Source::Residual) && term.lag_of(Source::Output).is_none());
        let terms = Term::lags(Source::Output, order).chain(others.cloned());
        let long = regressors.with_terms(terms.collect());
        // The innovations are regressors here, so the first stage should add as little noise as it can.
        let slow = Pilot { regressors: &long, fs: (8.0 * self.fs).max(512.0), ..self };
        slow.run(OVERLAP, 0.0, |error, share| error * share.abs().sqrt())
    }

    /// A function of each innovation and its noise share. Pieces start `overlap` memories early.
    fn run(self, overlap: f64, unobserved: f64, map: impl Fn(f64, f64) -> f64) -> Result<Vec<f64>> {
        let Self { regressors, fs, power, excerpts, precision } = self;
        let len = regressors.len();
        let mut weights = regressors.presence();
        divide_weights(&mut weights, power, power);
        let scale = Scale::new(regressors, &weights, excerpts)?;
        let memory = pilot_memory(regressors, fs);
        // R is only a share of the power, but the gains stay the same when P, Q and R share a factor.
        let dynamics = scale.dynamics(&scale.inverse, memory, false);

        let whole = Track { precision, ..Track::new(regressors, &weights, &dynamics) };
        let overlap = (overlap * memory) as usize;
        let pieces = pieces(len, &cuts(&whole, overlap), overlap, 0);
        let tracks: Vec<Track> = pieces.iter().map(|piece| piece.of(&whole)).collect();
        let mut values = vec![0.0; len];
        kernels::run(&tracks, FILTER, false, &mut |index, innovations| {
            innovations.within(&pieces[index].kept).write(&mut values, &weights, unobserved, &map);
        });
        Ok(values)
    }
}

/// Whether any square stands far above the local variance.
pub(super) fn has_outliers(squares: &[f64], variance: &LocalMean) -> bool {
    let mut any = 0;
    variance.for_each_stretch(&mut |span, variance| {
        any |= vectorised(
            #[inline(always)]
            || {
                let pairs = squares[span].iter().zip(variance);
                pairs.fold(0, |any, (square, level)| any | u64::from(*square > OUTLIER * level))
            },
        );
    });
    any > 0
}

/// Re-estimates the variance under `window` with outliers clipped, and returns the clipped squares.
pub(super) fn clip_outliers(squares: &[f64], window: f64, variance: &mut LocalMean) -> Vec<f64> {
    let mut clipped = vec![0.0; squares.len()];
    for _ in 0..CLIPPING_ROUNDS {
        variance.for_each_stretch(&mut |span, variance| {
            let inputs = squares[span.clone()].iter().zip(variance);
            vectorised(
                #[inline(always)]
                || {
                    for (clipped, (&square, level)) in clipped[span].iter_mut().zip(inputs) {
                        let bound = ROBUST_BOUND * level;
                        *clipped = if square > bound { bound } else { square };
                    }
                },
            );
        });
        *variance = LocalMean::of(&clipped, window);
    }
    clipped
}

/// Lowers the weight of each outlier, and of the `reach` samples that have it as a regressor. Returns
/// how many gross outliers there were.
pub(super) fn discount_outliers(
    squares: &[f64],
    variance: &LocalMean,
    reach: usize,
    weights: &mut [f64],
) -> usize {
    let mut factor = 1.0f64;
    let mut until = 0;
    let mut gross = 0;
    variance.for_each_stretch(&mut |span, variance| {
        for (t, level) in span.zip(variance) {
            if t > until {
                factor = 1.0;
            }
            if squares[t] > ROBUST_BOUND * level {
                let excess = squares[t] / level;
                factor = factor.min(ROBUST_BOUND / excess);
                until = t + reach;
                gross += usize::from(excess > OUTLIER);
            }
            weights[t] *= factor;
        }
    });
    gross
}
