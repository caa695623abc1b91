//! Adaptive filters: RLS, sliding-window RLS, LMS and NLMS. They skip missing samples.

use std::collections::VecDeque;
use std::ops::Range;

use super::estimate::Estimate;
use super::observation_noise::divide_weights;
use super::rls::Rls;
use super::settings::{Adaptation, Adaptive, Memory};
use super::tuning::{Scale, best_memory, short_level_window};
use crate::error::{Error, Result};
use crate::evolution::Evolution;
use crate::linalg::{self, small};
use crate::order;
use crate::regressors::Regressors;
use crate::signal::{LocalMean, variance_window};
use crate::simd::{add_scaled, short_dot};

/// A filter has diverged when it errs by this many times the largest sample.
pub(super) const DIVERGED: f64 = 1e6;

/// Least squares over the latest observations. The normal equations are updated and solved afresh,
/// because removing an observation from an inverse is numerically unstable.
pub(super) struct Sliding {
    theta: Vec<f64>,
    length: usize,
    forgetting_factor: f64,
    /// Each observation's regressors followed by its value.
    window: VecDeque<Vec<f64>>,
    moments: Vec<f64>,
    /// A thousandth of one average observation, so that a window without excitation gives zeros.
    ridge: Vec<f64>,
    factor: Vec<f64>,
    updates: usize,
}

impl Sliding {
    fn new(scale: &Scale, length: usize, forgetting_factor: f64) -> Self {
        let p = scale.gram.nrows();
        let mut ridge = vec![0.0; (p + 1) * (p + 1)];
        scale.gram.indexed_iter().for_each(|((i, j), g)| ridge[i * (p + 1) + j] = 1e-3 * g);
        let zeros = vec![0.0; ridge.len()];
        Self {
            theta: vec![0.0; p],
            length,
            forgetting_factor,
            window: VecDeque::new(),
            moments: zeros.clone(),
            ridge,
            factor: zeros,
            updates: 0,
        }
    }

    fn update(&mut self, regressor: &[f64], observation: f64) -> f64 {
        let error = observation - short_dot(regressor, &self.theta);
        if self.window.len() == self.length
            && let Some(oldest) = self.window.pop_front()
        {
            small::add_outer(
                &mut self.moments,
                -self.forgetting_factor.powi(self.length as i32 - 1),
                &oldest,
            );
        }
        self.window.push_back([regressor, &[observation]].concat());
        self.updates += 1;
        // Rebuilding once per window stops rounding errors from piling up.
        let fresh = if self.updates.is_multiple_of(self.length) {
            self.moments.fill(0.0);
            0
        } else {
            self.window.len() - 1
        };
        for row in self.window.range(fresh..) {
            self.moments.iter_mut().for_each(|moment| *moment *= self.forgetting_factor);
            small::add_outer(&mut self.moments, 1.0, row);
        }
        self.factor.copy_from_slice(&self.moments);
        add_scaled(&mut self.factor, 1.0, &self.ridge);
        small::cholesky(&mut self.factor, regressor.len() + 1);
        small::regression(&self.factor, regressor.len() + 1, &mut self.theta);
        error
    }
}

pub(super) enum Filter {
    Rls(Rls),
    Sliding(Sliding),
    /// The step is `size`, divided by `floor` + ‖φ‖² if there is a floor, and at most `bound`/‖φ‖².
    Gradient {
        theta: Vec<f64>,
        size: f64,
        floor: Option<f64>,
        bound: f64,
    },
}

impl Filter {
    /// The filter of `settings`, with what they leave open derived from a memory in samples.
    fn new(settings: Adaptive, scale: &Scale, memory: f64, fs: f64) -> Self {
        let p = scale.gram.nrows();
        let energy = scale.gram.diag().sum();
        let normalised_step = (p as f64 / memory).min(1.0);
        let gradient =
            |size, floor, bound| Self::Gradient { theta: vec![0.0; p], size, floor, bound };
        let given = settings.adaptation().parameter();
        match (settings, given) {
            (Adaptive::Rls { .. }, _) => {
                let factor = given.unwrap_or(1.0 - 1.0 / memory.max(2.0));
                Self::Rls(Rls::new(&scale.gram, &scale.inverse, factor))
            }
            (Adaptive::SlidingRls { forgetting_factor, .. }, _) => {
                let length = given.map_or(2.0 * memory, |seconds| seconds * fs).round();
                Self::Sliding(Sliding::new(scale, (length as usize).max(p + 1), forgetting_factor))
            }
            (Adaptive::Lms { .. }, Some(size)) => gradient(size, None, f64::INFINITY),
            (Adaptive::Lms { .. }, None) => gradient(normalised_step / energy, None, 1.0),
            (Adaptive::Nlms { .. }, size) => {
                gradient(size.unwrap_or(normalised_step), Some(1e-3 * energy), f64::INFINITY)
            }
        }
    }

    /// Takes in one observation and returns its prediction error.
    pub fn update(&mut self, regressor: &[f64], observation: f64) -> f64 {
        match self {
            Self::Rls(rls) => rls.update(regressor, observation),
            Self::Sliding(sliding) => sliding.update(regressor, observation),
            Self::Gradient { theta, size, floor, bound } => {
                let error = observation - short_dot(regressor, theta);
                let energy = short_dot(regressor, regressor);
                let step =
                    floor.map_or(*size, |floor| *size / (floor + energy)).min(*bound / energy);
                add_scaled(theta, step * error, regressor);
                error
            }
        }
    }

    pub fn theta(&self) -> &[f64] {
        match self {
            Self::Rls(Rls { theta, .. })
            | Self::Sliding(Sliding { theta, .. })
            | Self::Gradient { theta, .. } => theta,
        }
    }

    /// The weighted sum of squared prediction errors over `span`, once the filter has settled.
    fn loss(self, regressors: &mut Regressors, span: &Range<usize>, weights: &[f64]) -> f64 {
        let (errors, _) = self.run(regressors, span.clone(), &[]);
        let settled = errors.iter().zip(&weights[span.clone()]).skip(4 * regressors.width());
        settled.filter(|(_, weight)| **weight > 0.0).map(|(e, weight)| e * e * weight).sum()
    }

    /// Filters `span`, and returns the prediction errors and the coefficients at `rows`.
    fn run(
        mut self,
        regressors: &mut Regressors,
        span: Range<usize>,
        rows: &[usize],
    ) -> (Vec<f64>, Vec<f64>) {
        let mut regressor = vec![0.0; regressors.width()];
        let mut errors = Vec::with_capacity(span.len());
        let mut states = Vec::new();
        let mut rows = rows.iter().peekable();
        let first = regressors.max_lag();
        for t in span {
            let observation = regressors.output[t];
            let usable = t >= first && regressors.row(t, &mut regressor);
            errors.push(if usable { self.update(&regressor, observation) } else { f64::NAN });
            if !regressors.residuals.is_empty() {
                // The error after the update is smaller than that before, which keeps the loop stable.
                regressors.residuals[t] =
                    if usable { observation - short_dot(&regressor, self.theta()) } else { 0.0 };
            }
            if rows.next_if_eq(&&t).is_some() {
                states.extend_from_slice(self.theta());
            }
        }
        (errors, states)
    }
}

/// A filter that is ready to run.
pub(super) struct Tuned {
    pub filter: Filter,
    /// In seconds, unless the speed of adaptation was given in another form.
    pub memory: Option<f64>,
    parameters_per_sample: f64,
}

/// Takes from the data what the settings leave open.
pub(super) fn tune(regressors: &Regressors, fs: f64, settings: Adaptive) -> Result<Tuned> {
    let excerpts = order::excerpts(regressors.output, fs);
    let scale = scale_of(regressors, &excerpts)?;

    let tuned = |longest| {
        let power = LocalMean::power(regressors.output, fs);
        let mut weights = regressors.presence();
        divide_weights(&mut weights, &power, &power);
        best_memory(regressors, &excerpts, fs, longest, |memories| {
            let mut scratch = regressors.clone();
            let score = |&memory: &f64| -> f64 {
                let filter = || Filter::new(settings, &scale, memory, fs);
                excerpts.iter().map(|span| -filter().loss(&mut scratch, span, &weights)).sum()
            };
            memories.iter().map(score).collect()
        })
    };
    let memory = match settings.adaptation() {
        Adaptation::Parameter(_) => None,
        Adaptation::Memory(Memory::Given(seconds)) => Some(seconds),
        Adaptation::Memory(Memory::Chosen { longest }) => Some(tuned(longest)),
    };

    let p = regressors.width();
    let filter = Filter::new(settings, &scale, memory.map_or(1.0, |seconds| seconds * fs), fs);
    let parameters_per_sample = match &filter {
        Filter::Sliding(sliding) => p as f64 / sliding.length as f64,
        Filter::Gradient { size, floor: Some(_), .. } => size / 2.0,
        Filter::Gradient { size, .. } => size * scale.gram.diag().sum() / 2.0,
        Filter::Rls(_) => {
            let factor = settings.adaptation().parameter().unwrap_or(1.0);
            p as f64 / 2.0 * memory.map_or(1.0 - factor, |seconds| 1.0 / (seconds * fs))
        }
    };
    Ok(Tuned { filter, memory, parameters_per_sample })
}

pub(super) fn estimate(
    mut regressors: Regressors,
    fs: f64,
    settings: Adaptive,
    rows: &[usize],
) -> Result<Estimate> {
    let Tuned { filter, memory, parameters_per_sample } = tune(&regressors, fs, settings)?;
    let p = regressors.width();
    let len = regressors.len();
    let (innovations, states) = filter.run(&mut regressors, 0..len, rows);
    let largest = regressors.output.iter().fold(0.0f64, |max, x| max.max(x.abs()));
    if innovations.iter().any(|e| e.abs() > DIVERGED * largest)
        || !states.iter().all(|value| value.is_finite())
    {
        return Err(Error::Numerical(
            "the adaptive filter diverged; lower the step size or lengthen the memory".into(),
        ));
    }
    let mut evolution = Evolution::at_samples(fs, regressors.terms.clone(), rows);
    evolution.coefficients = linalg::from_rows(rows.len(), p, states);
    let window = short_level_window(memory, fs, len).unwrap_or(variance_window(fs, len));
    let level = |values: &[f64]| LocalMean::of_squares(values, window).at(rows);
    evolution.variance = level(&innovations);
    evolution.power = level(regressors.output);
    Ok(Estimate { evolution, innovations, memory, parameters_per_sample, outliers: 0 })
}

/// The regressors' scale. Innovations that are not yet known get the variance that the other terms
/// leave unexplained.
fn scale_of(regressors: &Regressors, excerpts: &[Range<usize>]) -> Result<Scale> {
    let mut scale = Scale::new(regressors, &regressors.presence(), excerpts)?;
    for (k, _) in
        regressors.terms.iter().enumerate().filter(|(_, term)| term.uses(crate::Source::Residual))
    {
        scale.gram[[k, k]] = scale.residual;
        scale.inverse[[k, k]] = scale.residual.recip();
    }
    Ok(scale)
}
