//! What the Kalman kernels share: their input and their output.

use std::ops::Range;

use ndarray::Array2;

use crate::regressors::Regressors;
use crate::simd::{VECTOR_BYTES, vectorised};

/// Samples that are filtered at a time. Between blocks, a smoother may save the filter's state.
pub(super) const BLOCK: usize = 256;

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

/// The least precision in which a track may be filtered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Precision {
    /// Unless its rounding errors turn out to matter.
    Single,
    Double,
}

impl Precision {
    /// Tracks that run side by side in the widest supported vector.
    pub fn lanes(self) -> usize {
        VECTOR_BYTES / if self == Self::Single { size_of::<f32>() } else { size_of::<f64>() }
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
    /// The samples ahead that a smoothed state must see at least, if it need not see all.
    pub horizon: Option<usize>,
    pub precision: Precision,
}

impl<'a> Track<'a> {
    /// A run over a whole signal that gives no states.
    pub fn new(regressors: &'a Regressors<'a>, weights: &'a [f64], dynamics: &'a Dynamics) -> Self {
        let span = 0..regressors.len();
        let precision = Precision::Double;
        Self { regressors, weights, dynamics, span, rows: &[], horizon: None, precision }
    }

    /// The block that starts `first` samples into the span; shorter or empty at its end.
    pub fn block(&self, first: usize) -> Range<usize> {
        let start = (self.span.start + first).min(self.span.end);
        start..(start + BLOCK).min(self.span.end)
    }
}

/// How far ahead of itself an estimate looks, in samples.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum LookAhead {
    Samples(usize),
    All,
}

/// The plain filter.
pub(super) const FILTER: LookAhead = LookAhead::Samples(0);

/// The prediction errors of consecutive samples.
pub(super) struct Innovations<'a> {
    pub span: Range<usize>,
    /// The error v at each.
    pub errors: &'a [f64],
    /// R/F at each: the share of the error's variance that is observation noise.
    pub noise_shares: &'a [f64],
}

impl<'a> Innovations<'a> {
    /// The slices may go on past the span.
    pub fn new(span: Range<usize>, errors: &'a [f64], noise_shares: &'a [f64]) -> Self {
        Self { errors: &errors[..span.len()], noise_shares: &noise_shares[..span.len()], span }
    }

    /// Those of the samples that lie within `kept`.
    pub fn within(self, kept: &Range<usize>) -> Self {
        let start = kept.start.clamp(self.span.start, self.span.end);
        let skipped = start - self.span.start;
        let span = start..kept.end.clamp(start, self.span.end);
        Self::new(span, &self.errors[skipped..], &self.noise_shares[skipped..])
    }

    /// Writes a function of each error and its noise share into its place in a whole signal's
    /// `values`, or `unobserved` where the signal's weight is zero.
    #[inline(always)]
    pub fn write(
        &self,
        values: &mut [f64],
        weights: &[f64],
        unobserved: f64,
        map: impl Fn(f64, f64) -> f64,
    ) {
        let values = &mut values[self.span.clone()];
        let weights = &weights[self.span.clone()];
        vectorised(
            #[inline(always)]
            move || {
                let len = values.len();
                let inputs = [&weights[..len], &self.errors[..len], &self.noise_shares[..len]];
                for (k, value) in values.iter_mut().enumerate() {
                    let mapped = map(inputs[1][k], inputs[2][k]);
                    *value = if inputs[0][k] == 0.0 { unobserved } else { mapped };
                }
            },
        );
    }
}

/// Takes a track's index and its innovations, a block at a time while they are still in cache. If
/// the track has to be run again, they come again from its start.
pub(super) type Observer<'a> = dyn FnMut(usize, Innovations) + 'a;

/// The states that a run gives.
#[derive(Debug, Clone, Default)]
pub(super) struct Pass {
    /// The coefficients at the wanted rows, row after row.
    pub states: Vec<f64>,
    /// Their standard deviations, if asked for.
    pub deviations: Vec<f64>,
    /// The largest [`disagreement`] of a state that saw only to the horizon with one that saw further.
    pub disagreement: f64,
}

impl Pass {
    /// A result whose states are still zero.
    pub fn with_room(track: &Track) -> Self {
        let states = vec![0.0; track.rows.len() * track.regressors.width()];
        Self { states, ..Self::default() }
    }
}

/// The largest difference of two states, as a share of the largest coefficient. Zeros say nothing,
/// since no data gives them too, and so disagree.
pub(super) fn disagreement(a: &[f64], b: &[f64]) -> f64 {
    let largest = a.iter().fold(0.0f64, |largest, value| largest.max(value.abs()));
    let share = |(a, b): (&f64, &f64)| ((a - b).abs() / largest).min(f64::INFINITY);
    a.iter().zip(b).map(share).fold(0.0, f64::max)
}

/// The rows that lie within `span`.
pub(crate) fn rows_within<'a>(rows: &'a [usize], span: &Range<usize>) -> &'a [usize] {
    &rows[rows.partition_point(|&t| t < span.start)..rows.partition_point(|&t| t < span.end)]
}
