//! The plain Kalman filter and smoother: every option, and the reference for the vector kernel.
//!
//! The smoother is the inverse-free recursion of Durbin and Koopman, "Time Series Analysis by
//! State Space Methods", section 4.4: with r and N gathered from later samples, the smoothed state
//! is a + P·r and its covariance P − P·N·P.

use super::state_space::{Dynamics, LookAhead, Pass, Track, rows_within};
use crate::regressors::Regressors;
use crate::simd::{add_scaled, short_dot};

/// Samples between saved filter states, from which the way back recomputes its steps.
const BLOCK: usize = 512;

/// The state's mean and covariance. With a smooth trend, the slopes follow the coefficients.
#[derive(Clone)]
pub(super) struct Filter<'a> {
    dynamics: &'a Dynamics,
    mean: Vec<f64>,
    covariance: Vec<f64>,
}

/// What the smoother needs of one sample.
pub(super) struct Step {
    regressor: Vec<f64>,
    gain: Vec<f64>,
    pub innovation: f64,
    /// 1/F.
    precision: f64,
    noise_share: f64,
}

impl<'a> Filter<'a> {
    pub fn new(dynamics: &'a Dynamics) -> Self {
        let p = dynamics.prior_mean.len();
        let n = if dynamics.smooth_trend.is_some() { 2 * p } else { p };
        let mut mean = dynamics.prior_mean.clone();
        mean.resize(n, 0.0);
        let mut covariance = vec![0.0; n * n];
        for ((i, j), value) in dynamics.prior_covariance.indexed_iter() {
            covariance[i * n + j] = *value;
            if let Some(slope_scale) = dynamics.smooth_trend {
                covariance[(p + i) * n + p + j] = slope_scale * value;
            }
        }
        Self { dynamics, mean, covariance }
    }

    /// Takes in sample `t`, whose observation noise is 1/`weight`.
    pub fn update(&mut self, regressors: &Regressors, t: usize, weight: f64) -> Step {
        let n = self.mean.len();
        let mut regressor = vec![0.0; regressors.width()];
        if !regressors.row(t, &mut regressor) || weight == 0.0 {
            regressor.fill(0.0);
            return Step {
                regressor,
                gain: vec![0.0; n],
                innovation: 0.0,
                precision: 0.0,
                noise_share: 1.0,
            };
        }
        let innovation = regressors.output[t] - short_dot(&regressor, &self.mean);
        let mut gain: Vec<f64> =
            self.covariance.chunks(n).map(|row| short_dot(row, &regressor)).collect();
        let noise_share = 1.0 / (1.0 + weight * short_dot(&regressor, &gain));
        let precision = weight * noise_share;
        for (row, &spread) in self.covariance.chunks_mut(n).zip(&gain) {
            row.iter_mut()
                .zip(&gain)
                .for_each(|(value, other)| *value -= spread * other * precision);
        }
        gain.iter_mut().for_each(|value| *value *= precision);
        add_scaled(&mut self.mean, innovation, &gain);
        Step { regressor, gain, innovation, precision, noise_share }
    }

    /// Moves on by one sample.
    pub fn predict(&mut self) {
        let n = self.mean.len();
        let p = self.dynamics.prior_mean.len();
        if n > p {
            let advance = |values: &mut [f64]| {
                let (levels, slopes) = values.split_at_mut(values.len() / 2);
                add_scaled(levels, 1.0, slopes);
            };
            advance(&mut self.mean);
            advance(&mut self.covariance);
            self.covariance.chunks_mut(n).for_each(advance);
        }
        let driven = self.covariance.chunks_mut(n).skip(n - p);
        for (row, noise) in driven.zip(crate::linalg::flat(&self.dynamics.noise).chunks(p)) {
            add_scaled(&mut row[n - p..], 1.0, noise);
        }
    }
}

/// The smoothing cumulant r, which is what later samples say about the state, and its variance N if
/// standard deviations are wanted.
struct Cumulants {
    r: Vec<f64>,
    n: Vec<f64>,
}

impl Cumulants {
    fn new(size: usize, uncertainty: bool) -> Self {
        Self { r: vec![0.0; size], n: vec![0.0; if uncertainty { size * size } else { 0 }] }
    }

    /// Takes in one sample and moves back to the one before it.
    fn absorb(&mut self, step: &Step) {
        let size = self.r.len();
        let phi = &step.regressor;
        let smoothing_error = step.innovation * step.precision - short_dot(&step.gain, &self.r);
        add_scaled(&mut self.r, smoothing_error, phi);
        if !self.n.is_empty() {
            let along: Vec<f64> =
                self.n.chunks(size).map(|row| short_dot(row, &step.gain)).collect();
            let information = step.precision + short_dot(&along, &step.gain);
            for (i, row) in self.n.chunks_mut(size).enumerate() {
                let phi_i = phi.get(i).copied().unwrap_or(0.0);
                add_scaled(row, information * phi_i - along[i], phi);
                add_scaled(row, -phi_i, &along);
            }
        }
        if size > phi.len() {
            let retreat = |values: &mut [f64]| {
                let (levels, slopes) = values.split_at_mut(values.len() / 2);
                add_scaled(slopes, 1.0, levels);
            };
            retreat(&mut self.r);
            retreat(&mut self.n);
            self.n.chunks_mut(size).for_each(retreat);
        }
    }

    /// Writes the coefficients, and their deviations, of a filtered state as output row `row`.
    fn correct(&self, filtered: &Filter, row: usize, pass: &mut Pass) {
        let size = self.r.len();
        let p = filtered.dynamics.prior_mean.len();
        for (i, spread) in filtered.covariance.chunks(size).take(p).enumerate() {
            pass.states[row * p + i] = filtered.mean[i] + short_dot(spread, &self.r);
            if !self.n.is_empty() {
                let gained: f64 =
                    self.n.chunks(size).zip(spread).map(|(n, s)| s * short_dot(n, spread)).sum();
                pass.deviations[row * p + i] = (spread[i] - gained).max(0.0).sqrt();
            }
        }
    }
}

pub(super) fn run(track: &Track, look_ahead: LookAhead, uncertainty: bool) -> Pass {
    let mut pass = Pass::with_room(track);
    if uncertainty {
        pass.deviations.clone_from(&pass.states);
    }
    let mut filter = Filter::new(track.dynamics);
    let size = filter.mean.len();
    let mut checkpoints = Vec::new();
    for t in track.span.clone() {
        if (t - track.span.start).is_multiple_of(BLOCK) && !track.rows.is_empty() {
            checkpoints.push((t, filter.clone()));
        }
        let step = filter.update(track.regressors, t, track.weights[t]);
        pass.innovations.push(step.innovation);
        pass.noise_shares.push(step.noise_share);
        filter.predict();
    }

    let mut cumulants = Cumulants::new(size, uncertainty);
    let mut row = track.rows.len();
    for (start, mut filter) in checkpoints.into_iter().rev() {
        let block = start..(start + BLOCK).min(track.span.end);
        let rows = rows_within(track.rows, &block);
        let end = match look_ahead {
            LookAhead::All => block.end,
            LookAhead::Samples(lag) => rows
                .last()
                .map_or(start, |last| last.saturating_add(lag).min(track.span.end - 1) + 1),
        };
        let mut steps = Vec::new();
        let mut filtered = Vec::new();
        for t in start..end {
            steps.push(filter.update(track.regressors, t, track.weights[t]));
            if rows.get(filtered.len()) == Some(&t) {
                filtered.push(filter.clone());
            }
            filter.predict();
        }
        for (&t, filtered) in rows.iter().zip(&filtered).rev() {
            row -= 1;
            let later = t + 1 - start;
            if let LookAhead::Samples(lag) = look_ahead {
                cumulants = Cumulants::new(size, uncertainty);
                steps[later..].iter().take(lag).rev().for_each(|step| cumulants.absorb(step));
            } else {
                steps.drain(later..).rev().for_each(|step| cumulants.absorb(&step));
            }
            cumulants.correct(filtered, row, &mut pass);
        }
        if look_ahead == LookAhead::All {
            steps.iter().rev().for_each(|step| cumulants.absorb(step));
        }
    }
    pass
}
