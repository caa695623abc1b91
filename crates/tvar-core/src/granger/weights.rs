//! How much each sample of a target counts, going by the target's own prediction errors.
//!
//! Unless a constant says otherwise, it was set on simulated independent signals that share steps
//! of gain and electrode pops, so that the test holds its level there. The tests repeat them.

use ndarray::Array2;

use crate::linalg::{self, small};
use crate::regressors::Regressors;
use crate::signal::local_mean;

/// The standard deviation, in samples, of the window for the local variance of a target's errors.
const VARIANCE_WINDOW: f64 = 10.0;
/// A burst of errors, as from an artefact or a sudden change of gain, is measured over this window.
const BURST_WINDOW: f64 = 1.5;
/// Squared errors above this many local variances are a burst, and do not count toward that variance.
/// A normal error exceeds it 1.4% of the time.
const BURST: f64 = 6.0;
/// A single squared error above this many local variances is an artefact's, and says nothing of them.
/// A normal error exceeds it once in 23 million.
const ARTEFACT: f64 = 30.0;
/// A burst of this many local variances is left out. With a tiny weight, its samples would count as
/// errors of zero, and make every other error look significant.
const LEFT_OUT: f64 = 12.0;
/// The mean of a χ² variable with one degree of freedom over its geometric mean: 2·exp(γ).
const MEAN_OVER_GEOMETRIC: f64 = 3.562;
/// The window of the geometric mean, which is noisier than the plain one and so needs a longer one.
const GEOMETRIC_WINDOW: f64 = 2.0 * VARIANCE_WINDOW;
/// Bursts spoil the first fit, and so hide in its errors. The later fits discount them.
const FITS: usize = 3;
/// The variance that a burst is given grows with this power of its size, beyond its size itself.
const BURST_STEEPNESS: i32 = 3;
/// A burst is given at most this many times its own variance.
const BURST_EXCESS: f64 = 2.0;
/// The share of a local variance that remains at least when a sample's own error is taken out of it.
const LEAST_REMAINING: f64 = 0.5;
/// The lowest local variance as a share of the mean one, which keeps noise-free stretches finite.
const VARIANCE_FLOOR: f64 = 1e-9;
/// The median weight is taken from every so many samples. A prime, so as not to follow a rhythm.
const MEDIAN_STRIDE: usize = 7;
/// The largest relative weight, well within single precision.
const LARGEST_WEIGHT: f64 = 1e30;

/// Weights for a target's samples: the inverse of the local variance of its own prediction errors.
/// Without them a change of variance within the kernel, shared by both signals, raises false alarms.
pub(super) fn precisions(own: &Regressors, fs: f64) -> Vec<f32> {
    let order = own.max_lag();
    let mut weights = own.presence();
    let presence = weights.clone();
    let excerpts = crate::order::excerpts(own.output, fs);
    let n = order + 2;
    for _ in 0..FITS {
        let moments = excerpts.iter().fold(Array2::zeros((n, n)), |sum, span| {
            sum + linalg::gram(&own.weighted_columns(span.clone(), &weights))
        });
        let mut factor = linalg::flat(&moments).to_vec();
        let mut coefficients = vec![0.0; n - 1];
        small::cholesky(&mut factor, n);
        small::regression(&factor, n, &mut coefficients);
        let mut squares: Vec<f64> = own.output.iter().map(|x| x - coefficients[0]).collect();
        (1..=order).for_each(|lag| {
            crate::simd::add_scaled(&mut squares[lag..], -coefficients[lag], own.output)
        });
        squares
            .iter_mut()
            .zip(&presence)
            .for_each(|(e, present)| *e = if *present > 0.0 { *e * *e } else { f64::NAN });
        weights = presence
            .iter()
            .zip(local_variances(squares))
            .map(|(present, variance)| present / variance)
            .collect();
    }
    // Only their ratios matter, and single precision halves what is kept for each channel.
    let scale = crate::stats::quantile(
        weights.iter().copied().filter(|&weight| weight > 0.0).step_by(MEDIAN_STRIDE),
        0.5,
    );
    weights
        .iter()
        .map(|weight| if *weight > 0.0 { (weight / scale).min(LARGEST_WEIGHT) as f32 } else { 0.0 })
        .collect()
}

/// Each error's variance: the steady level around it, more within a burst, and infinite within a
/// huge one.
fn local_variances(mut squares: Vec<f64>) -> impl Iterator<Item = f64> {
    let floor = (VARIANCE_FLOOR * crate::stats::mean(&squares)).max(1e-300);
    let bursts = local_mean(&squares, BURST_WINDOW);
    // Unlike the plain mean, the geometric one is hardly raised by a few huge errors.
    let logs: Vec<f64> = squares.iter().map(|square| (square + floor).ln()).collect();
    for (square, log) in squares.iter_mut().zip(local_mean(&logs, GEOMETRIC_WINDOW)) {
        let level = MEAN_OVER_GEOMETRIC * log.exp();
        if *square > BURST * level {
            *square = if *square > ARTEFACT * level { level } else { BURST * level };
        }
    }
    local_mean(&squares, VARIANCE_WINDOW).into_iter().zip(bursts).zip(squares).map(
        move |((steady, burst), square)| {
            // An error that set its own weight would bias the causality downward.
            let own_share = (std::f64::consts::TAU.sqrt() * VARIANCE_WINDOW).recip();
            let steady =
                ((steady - own_share * square) / (1.0 - own_share)).max(LEAST_REMAINING * steady);
            if burst > LEFT_OUT * steady.max(floor) {
                return f64::INFINITY;
            }
            let excess = (burst / (BURST * steady)).powi(BURST_STEEPNESS).min(BURST_EXCESS);
            steady.max(burst * excess).max(floor)
        },
    )
}
