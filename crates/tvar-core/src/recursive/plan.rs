//! A Kalman estimate from start to finish: noise levels, dynamics, the run, and the result.

use std::ops::Range;

use super::estimate::Estimate;
use super::settings::{Adaptation, Kalman, Memory, Smoothing};
use super::state_space::{Dynamics, FILTER, LANES, LookAhead, Pass, Track, pieces, rows_within};
use super::tuning::{Scale, Tuner, pilot_memory};
use super::{kernels, scalar};
use crate::error::{Error, Result};
use crate::evolution::{Evolution, pick};
use crate::regressors::Regressors;
use crate::signal::{local_mean, local_power, variance_window};
use crate::simd::vectorised;
use crate::term::{Source, Term};
use crate::{linalg, order};

/// Pieces of a long signal overlap by this many memories.
const OVERLAP: f64 = 12.0;
/// A squared innovation this many times its local mean shows that robust weights are needed.
const OUTLIER: f64 = 30.0;
/// Squared innovations above this many local variances are given less weight.
const ROBUST_BOUND: f64 = 9.0;

/// Everything about one signal that is settled before the final run.
pub(super) struct Plan<'a> {
    regressors: Regressors<'a>,
    rows: &'a [usize],
    weights: Vec<f64>,
    dynamics: Dynamics,
    /// The result, still without coefficients and innovations.
    estimate: Estimate,
}

impl<'a> Plan<'a> {
    pub fn new(
        mut regressors: Regressors<'a>,
        fs: f64,
        settings: &Kalman,
        rows: &'a [usize],
    ) -> Result<Self> {
        let excerpts = order::excerpts(regressors.output, fs);
        let power = local_power(regressors.output, fs);
        let mut evolution = Evolution::at_samples(fs, Vec::new(), rows);
        evolution.power = pick(&power, rows);
        let textbook = settings.is_textbook();
        if !regressors.residuals.is_empty() && !textbook {
            regressors.residuals = long_ar_innovations(&regressors, fs, &power, &excerpts)?;
        }

        let mut outliers = 0;
        let mut weights =
            if textbook { regressors.presence_from_start() } else { regressors.presence() };
        if let Some(variance) = settings.observation_noise {
            evolution.variance.fill(variance);
            let precision = variance.recip();
            weights.iter_mut().for_each(|weight| *weight *= precision);
        }
        if settings.observation_noise.is_none() || settings.robust == Some(true) {
            let squares =
                pilot(&regressors, fs, &power, &excerpts, |v, share| v * v * share.abs())?;
            let window = variance_window(fs, regressors.len());
            let mut variance = local_mean(&squares, window);
            let needed =
                || squares.iter().zip(&variance).any(|(square, level)| *square > OUTLIER * level);
            if settings.robust.unwrap_or_else(needed) {
                outliers = discount_outliers(
                    &squares,
                    window,
                    regressors.max_lag(),
                    &mut variance,
                    &mut weights,
                );
            }
            if settings.observation_noise.is_none() {
                divide_weights(&mut weights, &variance, &power);
                evolution.variance = pick(&variance, rows);
            }
        }
        drop(power);

        let (dynamics, memory) = dynamics(&regressors, &weights, &excerpts, fs, settings)?;
        if textbook && !regressors.residuals.is_empty() {
            feed_back_innovations(&mut regressors, &weights, &dynamics);
        }
        let estimate = Estimate {
            evolution,
            innovations: Vec::new(),
            memory,
            parameters_per_sample: 0.0,
            outliers,
        };
        Ok(Self { regressors, rows, weights, dynamics, estimate })
    }

    fn memory_in_samples(&self) -> Option<f64> {
        self.estimate.memory.map(|seconds| seconds * self.estimate.evolution.fs)
    }

    fn look_ahead(&self, settings: &Kalman) -> LookAhead {
        match settings.smoothing {
            Smoothing::None => FILTER,
            Smoothing::FixedLag(lag) => {
                let seconds = lag.or(self.estimate.memory).unwrap_or(1.0);
                LookAhead::Samples((seconds * self.estimate.evolution.fs).round() as usize)
            }
            Smoothing::FixedInterval => LookAhead::All,
        }
    }

    /// The tracks that cover the signal, each with the span whose results are kept.
    fn tracks(&self) -> Vec<(Range<usize>, Track<'_>)> {
        cover(&self.regressors, &self.weights, &self.dynamics, self.memory_in_samples(), self.rows)
    }

    fn finish(self, joined: Joined) -> Result<Estimate> {
        let Self { regressors, weights, mut estimate, rows, .. } = self;
        // A breakdown spreads forward through the filter and backward through the smoother.
        let mut ends = joined
            .states
            .iter()
            .take(regressors.width())
            .chain(joined.states.iter().rev().take(regressors.width()));
        if !ends.all(|value| value.is_finite()) {
            return Err(Error::Numerical(
                "the Kalman filter lost precision; lower the order or the sampling rate".into(),
            ));
        }
        // A smoother's leverage is half of a filter's, because it draws on twice the data.
        estimate.parameters_per_sample = 0.5 * (1.0 - crate::stats::mean(&joined.noise_shares));
        estimate.innovations = joined.innovations;
        blank_unobserved(&mut estimate.innovations, &weights);
        let as_array = |values| linalg::from_rows(rows.len(), regressors.width(), values);
        estimate.evolution.deviations =
            Some(joined.deviations).filter(|sd| !sd.is_empty()).map(as_array);
        estimate.evolution.coefficients = as_array(joined.states);
        estimate.evolution.terms = regressors.terms;
        Ok(estimate)
    }
}

/// How the coefficients move, and the memory in seconds unless the state noise is given.
fn dynamics(
    regressors: &Regressors,
    weights: &[f64],
    excerpts: &[Range<usize>],
    fs: f64,
    settings: &Kalman,
) -> Result<(Dynamics, Option<f64>)> {
    let smooth_trend = settings.smooth_trend;
    let memory = match settings.state_noise {
        Adaptation::Parameter(noise) => {
            return Ok((Dynamics::isotropic(regressors.width(), noise, smooth_trend), None));
        }
        Adaptation::Memory(memory) => memory,
    };
    let scale = Scale::new(regressors, weights, excerpts)?;
    let tuner = Tuner { regressors, weights, excerpts, scale: &scale, fs };
    let shape = tuner.shape();
    let seconds = match memory {
        Memory::Given(seconds) => seconds,
        Memory::Chosen { longest } => tuner.memory(&shape, smooth_trend, longest),
    };
    Ok((scale.dynamics(&shape, seconds * fs, smooth_trend), Some(seconds)))
}

/// Makes the final run of every plan. Short signals share vector lanes; a long one fills them with
/// its own pieces, a few at a time.
pub(super) fn execute(plans: Vec<Result<Plan>>, settings: &Kalman) -> Vec<Result<Estimate>> {
    let mut joined = vec![Joined::default(); plans.len()];
    let mut queue = Vec::new();
    for (index, plan) in plans.iter().enumerate() {
        let Ok(plan) = plan else { continue };
        joined[index].rows = plan.rows.len();
        let look_ahead = plan.look_ahead(settings);
        queue.extend(
            plan.tracks().into_iter().map(|(kept, track)| (index, look_ahead, kept, track)),
        );
    }
    for alike in queue.chunk_by(|a, b| a.1 == b.1).flat_map(|alike| alike.chunks(LANES)) {
        let tracks: Vec<Track> = alike.iter().map(|entry| entry.3.clone()).collect();
        for ((index, _, kept, track), pass) in
            alike.iter().zip(kernels::run(&tracks, alike[0].1, settings.uncertainty))
        {
            joined[*index].append(pass, kept, track);
        }
    }
    plans.into_iter().zip(joined).map(|(plan, joined)| plan?.finish(joined)).collect()
}

fn cover<'a>(
    regressors: &'a Regressors,
    weights: &'a [f64],
    dynamics: &'a Dynamics,
    memory: Option<f64>,
    rows: &'a [usize],
) -> Vec<(Range<usize>, Track<'a>)> {
    let overlap = memory.map(|memory| (OVERLAP * memory) as usize);
    pieces(regressors.len(), overlap)
        .into_iter()
        .map(|(kept, span)| {
            let rows = rows_within(rows, &kept);
            (kept, Track { regressors, weights, dynamics, span, rows })
        })
        .collect()
}

/// The final run's pieces of one signal, joined.
#[derive(Clone, Default)]
struct Joined {
    /// How many states there will be.
    rows: usize,
    states: Vec<f64>,
    deviations: Vec<f64>,
    innovations: Vec<f64>,
    /// R/F at a few thousand observed samples, evenly spread.
    noise_shares: Vec<f64>,
}

impl Joined {
    /// Adds the kept part of a piece.
    fn append(&mut self, piece: Pass, kept: &Range<usize>, track: &Track) {
        let len = track.regressors.len();
        let offset = track.span.start;
        let sampled = kept.clone().step_by((len / 2048) | 1).filter(|&t| track.weights[t] > 0.0);
        self.noise_shares.extend(sampled.map(|t| piece.noise_shares[t - offset]));
        if kept.len() == len {
            self.states = piece.states;
            self.deviations = piece.deviations;
            self.innovations = piece.innovations;
            return;
        }
        self.states.reserve_exact(self.rows * track.regressors.width() - self.states.len());
        self.states.extend(piece.states);
        self.deviations.extend(piece.deviations);
        self.innovations.reserve_exact(len - self.innovations.len());
        self.innovations.extend(&piece.innovations[kept.start - offset..kept.end - offset]);
    }
}

fn blank_unobserved(values: &mut [f64], weights: &[f64]) {
    let unobserved = values.iter_mut().zip(weights).filter(|(_, weight)| **weight == 0.0);
    unobserved.for_each(|(value, _)| *value = f64::NAN);
}

/// Divides weights by a variance, which is kept above a tiny share of the signal's power.
pub(super) fn divide_weights(weights: &mut [f64], variance: &[f64], power: &[f64]) {
    let quietest = 1e-14 * crate::stats::mean(power);
    vectorised(
        #[inline(always)]
        || {
            for ((weight, variance), power) in weights.iter_mut().zip(variance).zip(power) {
                *weight /= variance.max(1e-10 * power).max(quietest);
            }
        },
    );
}

/// A function of each innovation and its noise share in a first filter run, which takes the
/// observation noise as proportional to the local power. v·√share has the size of that noise alone.
fn pilot(
    regressors: &Regressors,
    fs: f64,
    power: &[f64],
    excerpts: &[Range<usize>],
    keep: impl Fn(f64, f64) -> f64,
) -> Result<Vec<f64>> {
    let mut weights = regressors.presence();
    divide_weights(&mut weights, power, power);
    let mut scale = Scale::new(regressors, &weights, excerpts)?;
    let precision = scale.residual.recip();
    weights.iter_mut().for_each(|weight| *weight *= precision);
    scale.inverse *= scale.residual;
    let memory = pilot_memory(regressors, fs);
    let dynamics = scale.dynamics(&scale.inverse, memory, false);

    let mut innovations = Vec::with_capacity(regressors.len());
    for group in cover(regressors, &weights, &dynamics, Some(memory / 2.0), &[]).chunks(LANES) {
        let tracks: Vec<Track> = group.iter().map(|(_, track)| track.clone()).collect();
        for ((kept, track), pass) in group.iter().zip(kernels::run(&tracks, FILTER, false)) {
            let within = kept.start - track.span.start..kept.end - track.span.start;
            let pairs = pass.innovations[within.clone()].iter().zip(&pass.noise_shares[within]);
            innovations.extend(pairs.map(|(&v, &share)| keep(v, share)));
        }
    }
    blank_unobserved(&mut innovations, &weights);
    Ok(innovations)
}

/// Innovations for moving-average terms, from a long autoregression (Hannan and Rissanen's first
/// stage). Unlike fed-back prediction errors, they cannot diverge.
fn long_ar_innovations(
    regressors: &Regressors,
    fs: f64,
    power: &[f64],
    excerpts: &[Range<usize>],
) -> Result<Vec<f64>> {
    let order = (2 * regressors.max_lag() + 4).min(regressors.len() / 8).max(1);
    let others = regressors
        .terms
        .iter()
        .filter(|term| !term.uses(Source::Residual) && term.lag_of(Source::Output).is_none());
    let long =
        regressors.with_terms(Term::lags(Source::Output, order).chain(others.cloned()).collect());
    // The innovations are regressors here, so the first stage should add as little noise as it can.
    let innovations =
        pilot(&long, (8.0 * fs).max(512.0), power, excerpts, |v, share| v * share.abs().sqrt())?;
    Ok(innovations.into_iter().map(|e| if e.is_nan() { 0.0 } else { e }).collect())
}

/// The published way to get moving-average regressors: the filter's own prediction errors.
fn feed_back_innovations(regressors: &mut Regressors, weights: &[f64], dynamics: &Dynamics) {
    let mut filter = scalar::Filter::new(dynamics);
    for (t, &weight) in weights.iter().enumerate() {
        regressors.residuals[t] = filter.update(regressors, t, weight).innovation;
        filter.predict();
    }
}

/// Re-estimates the variance with outliers clipped, and lowers the weight of each outlier and of
/// the `reach` samples that have it as a regressor. Returns how many gross outliers there were.
fn discount_outliers(
    squares: &[f64],
    window: f64,
    reach: usize,
    variance: &mut Vec<f64>,
    weights: &mut [f64],
) -> usize {
    for _ in 0..4 {
        for (level, &square) in variance.iter_mut().zip(squares) {
            *level = if square > ROBUST_BOUND * *level { ROBUST_BOUND * *level } else { square };
        }
        *variance = local_mean(variance, window);
    }
    let mut factor = 1.0f64;
    let mut until = 0;
    let mut gross = 0;
    for (t, weight) in weights.iter_mut().enumerate() {
        let excess = squares[t] / variance[t];
        if t > until {
            factor = 1.0;
        }
        if excess > ROBUST_BOUND {
            factor = factor.min(ROBUST_BOUND / excess);
            until = t + reach;
            gross += usize::from(excess > OUTLIER);
        }
        *weight *= factor;
    }
    gross
}
