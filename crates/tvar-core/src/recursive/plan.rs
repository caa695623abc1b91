//! What is settled before the final Kalman run: the noise levels and the dynamics.

use super::estimate::Estimate;
use super::observation_noise::{
    Pilot, clip_outliers, discount_outliers, divide_weights, has_outliers,
};
use super::pieces::rough_precision;
use super::scalar;
use super::settings::{Adaptation, Kalman, Memory, Smoothing};
use super::state_space::{Dynamics, FILTER, LookAhead, Precision, Track};
use super::tuning::{Scale, Tuner, short_level_window};
use crate::error::Result;
use crate::evolution::Evolution;
use crate::order;
use crate::regressors::Regressors;
use crate::signal::{LocalMean, variance_window};

/// One signal, ready for the final run.
pub(super) struct Plan<'a> {
    pub regressors: Regressors<'a>,
    pub rows: &'a [usize],
    pub weights: Vec<f64>,
    pub dynamics: Dynamics,
    precision: Precision,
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
        let power = LocalMean::power(regressors.output, fs);
        let precision = match settings.state_noise {
            Adaptation::Parameter(_) => Precision::Double,
            Adaptation::Memory(_) => rough_precision(regressors.len(), power.overall()),
        };
        let (power, excerpts) = (&power, &excerpts[..]);
        let has_moving_average = !regressors.residuals.is_empty();
        if has_moving_average && !settings.is_textbook() {
            let pilot = Pilot { regressors: &regressors, fs, power, excerpts, precision };
            regressors.residuals = pilot.long_ar_innovations()?;
        }
        let mut estimate = Estimate {
            evolution: Evolution::at_samples(fs, Vec::new(), rows),
            innovations: Vec::new(),
            memory: None,
            parameters_per_sample: 0.0,
            outliers: 0,
        };
        let pilot = Pilot { regressors: &regressors, fs, power, excerpts, precision };
        let (weights, squares) = weigh(pilot, settings, rows, &mut estimate)?;
        let (dynamics, memory) = dynamics(pilot, &weights, settings)?;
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
        Ok(Self { regressors, rows, weights, dynamics, precision, estimate })
    }

    /// The run over the whole signal.
    pub fn track(&self) -> Track<'_> {
        let Self { regressors, rows, weights, dynamics, .. } = self;
        Track { rows, precision: self.precision, ..Track::new(regressors, weights, dynamics) }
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
    pilot: Pilot,
    settings: &Kalman,
    rows: &[usize],
    estimate: &mut Estimate,
) -> Result<(Vec<f64>, Option<Vec<f64>>)> {
    let evolution = &mut estimate.evolution;
    let Pilot { regressors, fs, power, .. } = pilot;
    let window = variance_window(fs, regressors.len());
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

    let mut squares = pilot.squares()?;
    let mut variance = LocalMean::of(&squares, window);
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
    evolution.variance = variance.at(rows);
    Ok((weights, Some(squares)))
}

/// How the coefficients move, and the memory in seconds unless the state noise is given.
fn dynamics(pilot: Pilot, weights: &[f64], settings: &Kalman) -> Result<(Dynamics, Option<f64>)> {
    let Pilot { regressors, fs, excerpts, precision, .. } = pilot;
    let smooth_trend = settings.smooth_trend;
    let memory = match settings.state_noise {
        Adaptation::Parameter(noise) => {
            return Ok((Dynamics::isotropic(regressors.width(), noise, smooth_trend), None));
        }
        Adaptation::Memory(memory) => memory,
    };
    let scale = Scale::new(regressors, weights, excerpts)?;
    let tuner = Tuner { regressors, weights, excerpts, scale: &scale, fs, precision };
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
