//! The channels that are analysed together, and their trials.

use std::collections::BTreeMap;
use std::ops::Range;

use statrs::function::erf::erf;

use crate::error::{Result, require, require_positive};
use crate::linalg::{self, small};
use crate::signal::remove_mean;

/// A channel is collinear with others when they explain all but this share of its variance.
const COLLINEAR: f64 = 1e-6;
/// Samples, evenly spread, on which collinearity is judged.
const COLLINEARITY_SAMPLES: usize = 16_384;
/// The least standardised weight with which a channel is named as part of a collinear group.
const INVOLVED: f64 = 1e-2;
/// Kernels this many standard deviations apart share a ten-thousandth of their weight.
const FARTHEST_OVERLAP: f64 = 6.0;

/// Channels of one rate and length, whole or as trials that are pooled.
#[derive(Debug, Clone)]
pub struct Signals<'a> {
    pub(super) channels: Vec<&'a [f64]>,
    pub(super) fs: f64,
    /// Spans of one length. Time points are counted within a span.
    pub(super) trials: Vec<Range<usize>>,
    /// How many pairs of overlapping trials start each distance apart.
    overlaps: BTreeMap<usize, usize>,
    /// The share of their degrees of freedom that the samples have left.
    pub(super) freedom: f64,
}

/// The spans that hold each sample of `spans` once, in order.
pub(super) fn union(spans: impl Iterator<Item = Range<usize>>) -> Vec<Range<usize>> {
    let mut spans: Vec<Range<usize>> = spans.collect();
    spans.sort_by_key(|span| span.start);
    spans.dedup_by(|next, merged| {
        let overlaps = next.start < merged.end;
        merged.end = if overlaps { merged.end.max(next.end) } else { merged.end };
        overlaps
    });
    spans
}

impl<'a> Signals<'a> {
    /// Continuous signals sampled at `fs` hertz.
    pub fn new(channels: Vec<&'a [f64]>, fs: f64) -> Result<Self> {
        require_positive("the sampling rate", fs)?;
        let len = channels.first().map_or(0, |first| first.len());
        require(
            channels.len() >= 2 && channels.iter().all(|channel| channel.len() == len),
            "the channels",
            "too few or unequal",
            "at least two, of one length",
        )?;
        let trials = std::iter::once(0..len).collect();
        Ok(Self { channels, fs, trials, overlaps: BTreeMap::new(), freedom: 1.0 })
    }

    /// Pools the given spans, which must have one length. Where they overlap or repeat, the tests
    /// count each sample once.
    pub fn with_trials(self, mut trials: Vec<Range<usize>>) -> Result<Self> {
        let fits = |trial: &Range<usize>| {
            trial.len() == trials[0].len() && trial.end <= self.channels[0].len()
        };
        require(
            !trials.is_empty() && trials.iter().all(fits),
            "the trials",
            "none or unequal",
            "spans of one length within the signals",
        )?;
        trials.sort_by_key(|trial| trial.start);
        trials.dedup();
        let mut overlaps = BTreeMap::new();
        for (k, trial) in trials.iter().enumerate() {
            for later in trials[k + 1..].iter().take_while(|later| later.start < trial.end) {
                *overlaps.entry(later.start - trial.start).or_default() += 1;
            }
        }
        Ok(Self { trials, overlaps, ..self })
    }

    /// Tells the tests that only this share of the samples' degrees of freedom is left, as after
    /// the removal of an evoked wave or of a band.
    pub fn with_freedom(self, freedom: f64) -> Result<Self> {
        let valid = freedom > 0.0 && freedom <= 1.0;
        require(valid, "the share of freedom", freedom, "above 0 and at most 1")?;
        Ok(Self { freedom, ..self })
    }

    /// The same trials of other samples of the same shape.
    pub(super) fn with_channels<'b>(&self, channels: Vec<&'b [f64]>) -> Signals<'b> {
        let Self { fs, freedom, .. } = *self;
        Signals {
            channels,
            fs,
            trials: self.trials.clone(),
            overlaps: self.overlaps.clone(),
            freedom,
        }
    }

    /// The spans that hold each sample of the trials once.
    pub(super) fn covered(&self) -> Vec<Range<usize>> {
        union(self.trials.iter().cloned())
    }

    /// How many different samples the trials hold.
    pub(super) fn distinct_samples(&self) -> usize {
        self.covered().iter().map(Range::len).sum()
    }

    /// Sets the weights of the samples outside every trial to zero.
    pub(super) fn keep_trials(&self, weights: &mut [f64]) {
        let mut end = 0;
        for span in self.covered() {
            weights[end..span.start].fill(0.0);
            end = span.end;
        }
        weights[end..].fill(0.0);
    }

    /// How often a Gaussian kernel at time `t` of every trial counts the same sample. A sample's
    /// weights in several trials add up, and this is the sum of their squares when they do over
    /// that when they do not.
    pub(super) fn redundancy(&self, t: usize, sigma: f64) -> f64 {
        if self.overlaps.is_empty() {
            return 1.0;
        }
        // Two Gaussians multiply to one midway, which is integrated over the trials' common part.
        let shared = |distance: usize| {
            let half = distance as f64 / 2.0;
            let before = t as f64 + 0.5 - half;
            let after = self.len() as f64 - t as f64 - 0.5 - half;
            (-(half / sigma).powi(2)).exp() * (erf(before / sigma) + erf(after / sigma))
        };
        let near = self.overlaps.range(..=(FARTHEST_OVERLAP * sigma) as usize);
        let twice: f64 =
            near.map(|(&distance, &pairs)| 2.0 * pairs as f64 * shared(distance)).sum();
        1.0 + twice / (self.trials.len() as f64 * shared(0))
    }

    pub(super) fn len(&self) -> usize {
        self.trials[0].len()
    }

    /// The first group among `channels` that is linearly dependent, as all are after an average
    /// reference: one constant channel, two duplicates, or more.
    pub fn dependent(&self, channels: &[usize]) -> Option<Vec<usize>> {
        let n = channels.len();
        let total = self.channels[0].len();
        let complete: Vec<usize> = (0..total)
            .step_by(total.div_ceil(COLLINEARITY_SAMPLES).max(1))
            .filter(|&t| channels.iter().all(|&c| !self.channels[c][t].is_nan()))
            .collect();
        let standardised = channels.iter().flat_map(|&c| {
            let mut values = crate::evolution::pick(self.channels[c], &complete);
            let varies = values.iter().any(|value| *value != values[0]);
            remove_mean(&mut values);
            let scale =
                if varies { crate::simd::dot(&values, &values).sqrt().recip() } else { 0.0 };
            values.into_iter().map(move |value| value * scale)
        });
        let mut factor = linalg::flat(&linalg::gram(&linalg::from_rows(
            n,
            complete.len(),
            standardised.collect(),
        )))
        .to_vec();
        small::cholesky(&mut factor, n);
        let last = (0..n).find(|&k| factor[k * n + k].powi(2) < COLLINEAR)?;
        let mut weights = factor[last * n..][..last].to_vec();
        small::solve_upper(&factor, n, &mut weights);
        Some(
            (0..=last)
                .filter(|&k| k == last || weights[k].abs() > INVOLVED)
                .map(|k| channels[k])
                .collect(),
        )
    }
}
