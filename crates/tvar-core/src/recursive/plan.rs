//! What is settled before the final Kalman run: the noise levels and the dynamics.

use std::ops::Range;

use super::estimate::Estimate;
use super::observation_noise::{
    Pilot, clip_outliers, discount_outliers, divide_weights, has_outliers,
};
use super::scalar;
use super::settings::{Adaptation, Kalman, Memory, Smoothing};
use super::state_space::{Dynamics, FILTER, LookAhead, Track};
use super::tuning::{Scale, Tuner, short_level_window};
use crate::error::Result;
use crate::evolution::{Evolution, pick};
use crate::order;
use crate::regressors::Regressors;
use crate::signal::{LocalMean, local_mean, local_power, variance_window};

/// One signal, ready for the final run.
pub(super) struct Plan<'a> {
    pub regressors: Regressors<'a>,
    pub rows: &'a [usize],
    pub weights: Vec<f64>,
    pub dynamics: Dynamics,
    /// The result, still without coefficients and innovations.
    pub estimate: Estimate,
}

impl<'a> Plan<'a> {
    pub fn new(
        mut regressors: Regressors<'a>,
        fs: f64,
        settings: &Kalman,
        rows: &'a [usize],
    ) -> Result<Self> {
        let excerpts = order::excerpts(regressors.output, fs);
        let has_moving_average = !regressors.residuals.is_empty();
        if has_moving_average && !settings.is_textbook() {
            let power = &local_power(regressors.output, fs);
            let pilot = Pilot { regressors: &regressors, fs, power, excerpts: &excerpts };
            regressors.residuals = pilot.long_ar_innovations()?;
        }
        let mut estimate = Estimate {
            evolution: Evolution::at_samples(fs, Vec::new(), rows),
            innovations: Vec::new(),
            memory: None,
            parameters_per_sample: 0.0,
            outliers: 0,
        };
        let (weights, squares) = weigh(&regressors, &excerpts, settings, rows, &mut estimate)?;
        let (dynamics, memory) = dynamics(&regressors, &weights, &excerpts, fs, settings)?;
        estimate.memory = memory;
        if let Some(window) = short_level_window(memory, fs, regressors.len()) {
            estimate.evolution.power = LocalMean::of_squares(regressors.output, window).at(rows);
            if let Some(squares) = squares {
                estimate.evolution.variance = LocalMean::of(&squares, window).at(rows);
            }
        }
        if has_moving_average && settings.is_textbook() {
            feed_back_innovations(&mut regressors, &weights, &dynamics);
        }
        Ok(Self { regressors, rows, weights, dynamics, estimate })
    }

    /// The run over the whole signal.
    pub fn track(&self) -> Track<'_> {
        let Self { regressors, rows, weights, dynamics, .. } = self;
        Track { rows, ..Track::new(regressors, weights, dynamics) }
    }

    pub fn look_ahead(&self, settings: &Kalman) -> LookAhead {
        match settings.smoothing {
            Smoothing::None => FILTER,
            Smoothing::FixedLag(lag) => {
                let seconds = lag.or(self.estimate.memory).unwrap_or(1.0);
                LookAhead::Samples((seconds * self.estimate.evolution.fs).round() as usize)
            }
            Smoothing::FixedInterval => LookAhead::All,
        }
    }
}

/// 1/R at every sample and, unless R is given, the squares whose local mean it is. Also gives
/// `estimate` its variance, power and number of outliers.
fn weigh(
    regressors: &Regressors,
    excerpts: &[Range<usize>],
    settings: &Kalman,
    rows: &[usize],
    estimate: &mut Estimate,
) -> Result<(Vec<f64>, Option<Vec<f64>>)> {
    let evolution = &mut estimate.evolution;
    let fs = evolution.fs;
    let window = variance_window(fs, regressors.len());
    let power = LocalMean::of_squares(regressors.output, window);
    evolution.power = power.at(rows);
    let mut weights = if settings.is_textbook() {
        regressors.presence_from_start()
    } else {
        regressors.presence()
    };
    if let Some(variance) = settings.observation_noise {
        evolution.variance.fill(variance);
        let precision = variance.recip();
        weights.iter_mut().for_each(|weight| *weight *= precision);
        if settings.robust != Some(true) {
            return Ok((weights, None));
        }
    }

    let power = &power.at_every_sample();
    let mut squares = Pilot { regressors, fs, power, excerpts }.squares()?;
    let mut variance = local_mean(&squares, window);
    if settings.robust.unwrap_or_else(|| has_outliers(&squares, &variance)) {
        let clipped = clip_outliers(&squares, window, &mut variance);
        estimate.outliers =
            discount_outliers(&squares, &variance, regressors.max_lag(), &mut weights);
        squares = clipped;
    }
    if settings.observation_noise.is_some() {
        return Ok((weights, None));
    }
    divide_weights(&mut weights, &variance, power);
    evolution.variance = pick(&variance, rows);
    Ok((weights, Some(squares)))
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

/// The published way to get moving-average regressors: the filter's own prediction errors.
fn feed_back_innovations(regressors: &mut Regressors, weights: &[f64], dynamics: &Dynamics) {
    let mut filter = scalar::Filter::new(dynamics);
    for (t, &weight) in weights.iter().enumerate() {
        regressors.residuals[t] = filter.update(regressors, t, weight).innovation;
        filter.predict(dynamics);
    }
}
