//! What the Kalman kernels share: their input and their output.

use std::ops::Range;

use ndarray::Array2;

use crate::regressors::Regressors;

/// Tracks that run side by side: the lanes of the widest supported vector.
pub(super) const LANES: usize = 8;
/// Samples between saved filter states, from which a smoother recomputes its steps on the way back.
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

impl Track<'_> {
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
    pub errors: &'a [f64],
    pub noise_shares: &'a [f64],
    /// How far apart in those slices two samples are.
    pub stride: usize,
}

impl Innovations<'_> {
    /// The error v at the `k`-th sample of the span.
    #[inline(always)]
    pub fn error(&self, k: usize) -> f64 {
        self.errors[k * self.stride]
    }

    /// R/F there: the share of the error's variance that is observation noise.
    #[inline(always)]
    pub fn noise_share(&self, k: usize) -> f64 {
        self.noise_shares[k * self.stride]
    }

    /// Those of the samples that lie within `kept`.
    pub fn within(self, kept: &Range<usize>) -> Self {
        let start = kept.start.clamp(self.span.start, self.span.end);
        let skipped = (start - self.span.start) * self.stride;
        Self {
            span: start..kept.end.clamp(start, self.span.end),
            errors: self.errors.get(skipped..).unwrap_or_default(),
            noise_shares: self.noise_shares.get(skipped..).unwrap_or_default(),
            stride: self.stride,
        }
    }
}

/// Takes a track's index and its innovations, a block at a time while they are still in cache.
pub(super) type Observer<'a> = dyn FnMut(usize, Innovations) + 'a;

/// The states that a run gives.
#[derive(Debug, Clone, Default)]
pub(super) struct Pass {
    /// The coefficients at the wanted rows, row after row.
    pub states: Vec<f64>,
    /// Their standard deviations, if asked for.
    pub deviations: Vec<f64>,
}

impl Pass {
    /// A result whose states are still zero.
    pub fn with_room(track: &Track) -> Self {
        let states = vec![0.0; track.rows.len() * track.regressors.width()];
        Self { states, deviations: Vec::new() }
    }
}

/// The rows that lie within `span`.
pub(crate) fn rows_within<'a>(rows: &'a [usize], span: &Range<usize>) -> &'a [usize] {
    &rows[rows.partition_point(|&t| t < span.start)..rows.partition_point(|&t| t < span.end)]
}
