//! What the Kalman kernels share: their input and their output.

use std::ops::Range;

use ndarray::Array2;

use crate::regressors::Regressors;

/// Tracks that run side by side: the lanes of the widest supported vector.
pub(super) const LANES: usize = 8;

/// How the coefficients move, and what is known of them at the first sample.
#[derive(Debug, Clone)]
pub(super) struct Dynamics {
    /// Covariance of one step of the coefficients or, with `smooth_trend`, of their slopes.
    pub noise: Array2<f64>,
    pub prior_mean: Vec<f64>,
    pub prior_covariance: Array2<f64>,
    /// With a smooth trend, the slopes' prior covariance relative to the coefficients'.
    pub smooth_trend: Option<f64>,
}

impl Dynamics {
    /// The textbook model of `size` coefficients: steps of covariance `noise`·I, and the prior N(0, I).
    pub fn isotropic(size: usize, noise: f64, smooth_trend: bool) -> Self {
        Self {
            noise: Array2::eye(size) * noise,
            prior_mean: vec![0.0; size],
            prior_covariance: Array2::eye(size),
            smooth_trend: smooth_trend.then_some(1.0),
        }
    }
}

/// One run of the filter over part of a signal.
#[derive(Clone)]
pub(super) struct Track<'a> {
    pub regressors: &'a Regressors<'a>,
    /// 1/R for every sample of the signal; 0 marks a missing observation.
    pub weights: &'a [f64],
    pub dynamics: &'a Dynamics,
    pub span: Range<usize>,
    /// Samples within `span` at which the state is wanted.
    pub rows: &'a [usize],
}

/// How far ahead of itself an estimate looks, in samples.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum LookAhead {
    Samples(usize),
    All,
}

/// The plain filter.
pub(super) const FILTER: LookAhead = LookAhead::Samples(0);

/// What a run gives.
#[derive(Debug, Clone, Default)]
pub(super) struct Pass {
    /// The coefficients at the wanted rows, row after row.
    pub states: Vec<f64>,
    /// Their standard deviations, if asked for.
    pub deviations: Vec<f64>,
    /// The prediction error v at each sample of the span.
    pub innovations: Vec<f64>,
    /// R/F at each sample: the share of the prediction error's variance that is observation noise.
    pub noise_shares: Vec<f64>,
}

impl Pass {
    /// A result whose states are still zero and whose innovations are yet to come.
    pub fn with_room(track: &Track) -> Self {
        let values = track.rows.len() * track.regressors.width();
        let len = track.span.len();
        Self {
            states: vec![0.0; values],
            deviations: Vec::new(),
            innovations: Vec::with_capacity(len),
            noise_shares: Vec::with_capacity(len),
        }
    }
}

/// Cuts a long signal into `(kept, filtered)` spans that fill the vector lanes. Each piece is
/// filtered from `overlap` samples before it to as many after, by when the filter has forgotten
/// where it began. The cuts depend on nothing but the two lengths.
pub(super) fn pieces(len: usize, overlap: Option<usize>) -> Vec<(Range<usize>, Range<usize>)> {
    let overlap = overlap.unwrap_or(len).min(len);
    let most = if len <= 32_768 { 1 } else { (len / (3 * overlap).max(4096)).max(1) };
    let wanted = len.div_ceil((8 * overlap).max(32_768)).next_multiple_of(LANES);
    let count = most.min(wanted.max(1));
    (0..count)
        .map(|k| {
            let kept = k * len / count..(k + 1) * len / count;
            let filtered = kept.start.saturating_sub(overlap)..(kept.end + overlap).min(len);
            (kept, filtered)
        })
        .collect()
}

/// The rows that lie within `span`.
pub(crate) fn rows_within<'a>(rows: &'a [usize], span: &Range<usize>) -> &'a [usize] {
    &rows[rows.partition_point(|&t| t < span.start)..rows.partition_point(|&t| t < span.end)]
}
