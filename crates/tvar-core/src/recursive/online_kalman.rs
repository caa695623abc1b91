//! The Kalman filter and fixed-lag smoother, with an observation noise that is learned from the past.

use std::collections::VecDeque;

use ndarray::aview1;

use super::observation_noise::{LEAST_SHARE, ROBUST_BOUND};
use super::scalar::{Cumulants, Filter, Step};
use super::settings::{Adaptation, Kalman, Memory};
use super::state_space::{Dynamics, Pass, Precision};
use super::tuning::{Scale, Tuner};
use crate::error::Result;
use crate::evolution::Evolution;
use crate::order;
use crate::regressors::Regressors;
use crate::signal::variance_window;

pub(super) struct OnlineKalman {
    dynamics: Dynamics,
    /// After the latest sample, and before the step to the next.
    filter: Filter,
    has_begun: bool,
    /// Samples of look-ahead.
    pub lag: usize,
    /// The filter at each of the `lag` samples before the latest, with the step that followed it;
    /// newest first.
    earlier: VecDeque<(Filter, Step)>,
    noise: Noise,
}

/// The observation noise R, and the discount of outliers.
struct Noise {
    given: Option<f64>,
    /// An exponential mean of the squared innovations.
    variance: f64,
    floor: f64,
    gain: f64,
    is_robust: bool,
    /// The samples that have an outlier as a regressor.
    reach: usize,
    discount: f64,
    discounted_for: usize,
}

impl Noise {
    /// The weight of a sample, given its squared innovation less the filter's own uncertainty.
    fn weigh(&mut self, square: f64) -> f64 {
        let bound = ROBUST_BOUND * self.variance;
        let is_outlier = self.is_robust && square > bound;
        match self.discounted_for.checked_sub(1) {
            Some(left) => self.discounted_for = left,
            None => self.discount = 1.0,
        }
        if is_outlier {
            self.discount = self.discount.min(bound / square);
            self.discounted_for = self.reach;
        }
        let counted = if is_outlier { bound } else { square };
        self.variance = (self.variance + self.gain * (counted - self.variance)).max(self.floor);
        self.discount / self.given.unwrap_or(self.variance)
    }
}

impl OnlineKalman {
    /// The filter, and its memory in seconds unless the state noise is given.
    pub fn new(warm_up: &Regressors, fs: f64, settings: &Kalman) -> Result<(Self, Option<f64>)> {
        let excerpts = order::excerpts(warm_up.output, fs);
        let mut weights = warm_up.presence();
        let variance = match settings.observation_noise {
            Some(variance) => variance,
            None => Scale::new(warm_up, &weights, &excerpts)?.residual,
        };
        weights.iter_mut().for_each(|weight| *weight /= variance);
        let trend = settings.smooth_trend;
        let (dynamics, memory) = match settings.state_noise {
            Adaptation::Parameter(noise) => {
                (Dynamics::isotropic(warm_up.width(), noise, trend), None)
            }
            Adaptation::Memory(memory) => {
                // A warm-up is too short to show in which directions the coefficients move.
                let scale = &Scale::new(warm_up, &weights, &excerpts)?;
                let tuner = Tuner {
                    precision: Precision::Double,
                    regressors: warm_up,
                    weights: &weights,
                    excerpts: &excerpts,
                    scale,
                    fs,
                };
                let seconds = match memory {
                    Memory::Given(seconds) => seconds,
                    Memory::Chosen { longest } => tuner.memory(&scale.inverse, trend, longest),
                };
                (scale.dynamics(&scale.inverse, seconds * fs, trend), Some(seconds))
            }
        };
        let noise = Noise {
            given: settings.observation_noise,
            variance,
            floor: LEAST_SHARE * variance,
            gain: variance_window(fs, usize::MAX).recip(),
            is_robust: settings.robust.unwrap_or(settings.observation_noise.is_none()),
            reach: warm_up.max_lag(),
            discount: 1.0,
            discounted_for: 0,
        };
        let filter = Filter::new(&dynamics);
        Ok((
            Self { dynamics, filter, has_begun: false, lag: 0, earlier: VecDeque::new(), noise },
            memory,
        ))
    }

    /// The present observation noise.
    pub fn variance(&self) -> f64 {
        self.noise.variance
    }

    /// What each sample of look-ahead makes it hold.
    pub fn values_per_sample(&self) -> usize {
        (self.filter.size() + 2).pow(2)
    }

    /// Takes in a sample, unless it is missing. Returns its squared innovation, less the part that is
    /// the filter's own uncertainty.
    pub fn push(&mut self, regressor: &[f64], observation: Option<f64>) -> Option<f64> {
        let before = (self.has_begun && self.lag > 0).then(|| self.filter.clone());
        if std::mem::replace(&mut self.has_begun, true) {
            self.filter.predict(&self.dynamics);
        }
        let mut square = None;
        let noise = &mut self.noise;
        let step = self.filter.observe(regressor.to_vec(), observation, |innovation, leverage| {
            let own = innovation * innovation / (1.0 + leverage.abs() / noise.variance);
            square = Some(own);
            noise.weigh(own)
        });
        if let Some(before) = before {
            self.earlier.truncate(self.lag - 1);
            self.earlier.push_front((before, step));
        }
        square
    }

    /// Writes the coefficients of `ago` samples before the latest, and a given variance.
    pub fn read(&self, ago: usize, evolution: &mut Evolution, row: usize) {
        if let Some(variance) = self.noise.given {
            evolution.variance[row] = variance;
        }
        let size = self.dynamics.prior_mean.len();
        let uncertainty = evolution.deviations.is_some();
        if ago == 0 && !uncertainty {
            return evolution.coefficients.row_mut(row).assign(&aview1(self.filter.coefficients()));
        }
        let mut cumulants = Cumulants::new(self.filter.size(), uncertainty);
        self.earlier.range(..ago).for_each(|(_, step)| cumulants.absorb(step));
        let filtered = ago.checked_sub(1).map_or(&self.filter, |k| &self.earlier[k].0);
        let mut pass =
            Pass { states: vec![0.0; size], deviations: vec![0.0; size], ..Pass::default() };
        cumulants.correct(filtered, 0, &mut pass);
        evolution.coefficients.row_mut(row).assign(&aview1(&pass.states));
        if let Some(deviations) = &mut evolution.deviations {
            deviations.row_mut(row).assign(&aview1(&pass.deviations));
        }
    }
}
