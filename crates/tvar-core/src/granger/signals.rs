//! The channels that are analysed together, and their trials.

use std::ops::Range;

use crate::error::{Result, require, require_positive};
use crate::linalg::{self, small};
use crate::signal::remove_mean;

/// A channel is collinear with others when they explain all but this share of its variance.
const COLLINEAR: f64 = 1e-6;
/// Samples, evenly spread, on which collinearity is judged.
const COLLINEARITY_SAMPLES: usize = 16_384;
/// The least standardised weight with which a channel is named as part of a collinear group.
const INVOLVED: f64 = 1e-2;

/// Channels of one rate and length, whole or as trials that are pooled.
#[derive(Debug, Clone)]
pub struct Signals<'a> {
    pub(super) channels: Vec<&'a [f64]>,
    pub(super) fs: f64,
    /// Spans of one length. Time points are counted within a span.
    pub(super) trials: Vec<Range<usize>>,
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
        Ok(Self { channels, fs, trials: std::iter::once(0..len).collect() })
    }

    /// Pools the given spans, which must have one length.
    pub fn with_trials(self, trials: Vec<Range<usize>>) -> Result<Self> {
        let fits = |trial: &Range<usize>| {
            trial.len() == trials[0].len() && trial.end <= self.channels[0].len()
        };
        require(
            !trials.is_empty() && trials.iter().all(fits),
            "the trials",
            "none or unequal",
            "spans of one length within the signals",
        )?;
        Ok(Self { trials, ..self })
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
