//! The plain Kalman filter and smoother: every option, and the reference for the vector kernel.
//!
//! The smoother is the inverse-free recursion of Durbin and Koopman, "Time Series Analysis by
//! State Space Methods", section 4.4: with r and N gathered from later samples, the smoothed state
//! is a + P·r and its covariance P − P·N·P.

use super::state_space::{BLOCK, Dynamics, Innovations, LookAhead, Pass, Track, rows_within};
use crate::regressors::Regressors;
use crate::simd::{Eight, add_scaled, dispatched, short_dot};

/// The state's mean and covariance. With a smooth trend, the slopes follow the coefficients.
#[derive(Clone)]
pub(super) struct Filter {
    /// The number of coefficients.
    width: usize,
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

impl Filter {
    pub fn new(dynamics: &Dynamics) -> Self {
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
        Self { width: p, mean, covariance }
    }

    /// The size of the state.
    pub fn size(&self) -> usize {
        self.mean.len()
    }

    pub fn coefficients(&self) -> &[f64] {
        &self.mean[..self.width]
    }

    /// Takes in sample `t`, whose observation noise is 1/`weight`.
    pub fn update(&mut self, regressors: &Regressors, t: usize, weight: f64) -> Step {
        let mut regressor = vec![0.0; regressors.width()];
        let is_observed = regressors.row(t, &mut regressor) && weight != 0.0;
        self.observe(regressor, is_observed.then_some(regressors.output[t]), |_, _| weight)
    }

    /// Takes in an observation, unless it is missing. `weigh` gives its 1/R from v and φᵀPφ.
    pub fn observe(
        &mut self,
        mut regressor: Vec<f64>,
        observation: Option<f64>,
        weigh: impl FnOnce(f64, f64) -> f64,
    ) -> Step {
        let mut gain = vec![0.0; self.size()];
        let Some(observation) = observation else {
            regressor.fill(0.0);
            return Step { regressor, gain, innovation: 0.0, precision: 0.0, noise_share: 1.0 };
        };
        let innovation = observation - short_dot(&regressor, &self.mean);
        symmetric_times(&self.covariance, &regressor, &mut gain);
        let leverage = short_dot(&regressor, &gain);
        let weight = weigh(innovation, leverage);
        let noise_share = 1.0 / (1.0 + weight * leverage);
        let precision = weight * noise_share;
        subtract_outer(&mut self.covariance, &gain, precision);
        gain.iter_mut().for_each(|value| *value *= precision);
        add_scaled(&mut self.mean, innovation, &gain);
        Step { regressor, gain, innovation, precision, noise_share }
    }

    /// Moves on by one sample.
    pub fn predict(&mut self, dynamics: &Dynamics) {
        let n = self.mean.len();
        let p = self.width;
        if n > p {
            let advance = |values: &mut [f64]| {
                let (levels, slopes) = values.split_at_mut(values.len() / 2);
                add_scaled(levels, 1.0, slopes);
            };
            advance(&mut self.mean);
            advance(&mut self.covariance);
            self.covariance.chunks_mut(n).for_each(advance);
        }
        let noise = crate::linalg::flat(&dynamics.noise);
        if n == p {
            return add_scaled(&mut self.covariance, 1.0, noise);
        }
        for (row, noise) in self.covariance.chunks_mut(n).skip(p).zip(noise.chunks(p)) {
            add_scaled(&mut row[p..], 1.0, noise);
        }
    }
}

dispatched! {
    /// A symmetric matrix times a vector, which is padded with zeros to the size of the product.
    fn symmetric_times(simd, matrix: &'a [f64], vector: &'a [f64], product: &'a mut [f64]) -> () {
        let n = product.len();
        let (chunks, tail) = product.as_chunks_mut::<8>();
        for (k, chunk) in chunks.iter_mut().enumerate() {
            let mut sum = Eight::splat(simd, 0.0);
            for (j, &factor) in vector.iter().enumerate() {
                let part = matrix[j * n + 8 * k..].as_chunks().0[0];
                sum = sum + Eight::new(simd, part) * Eight::splat(simd, factor);
            }
            *chunk = sum.values;
        }
        for (k, value) in tail.iter_mut().rev().enumerate() {
            *value = short_dot(&matrix[(n - 1 - k) * n..], vector);
        }
    }
}

dispatched! {
    /// Subtracts `scale`·v·vᵀ. The product of the two factors comes first, so symmetry is exact.
    fn subtract_outer(simd, matrix: &'a mut [f64], v: &'a [f64], scale: f64) -> () {
        let (v_chunks, v_tail) = v.as_chunks::<8>();
        for (i, &factor) in v.iter().enumerate() {
            let (chunks, tail) = matrix[i * v.len()..][..v.len()].as_chunks_mut::<8>();
            for (k, chunk) in chunks.iter_mut().enumerate() {
                let outer = Eight::splat(simd, factor) * Eight::new(simd, v_chunks[k]);
                *chunk = (Eight::new(simd, *chunk) - outer * Eight::splat(simd, scale)).values;
            }
            for (k, value) in tail.iter_mut().enumerate() {
                *value -= factor * v_tail[k] * scale;
            }
        }
    }
}

/// The smoothing cumulant r, which is what later samples say about the state, and its variance N if
/// standard deviations are wanted.
pub(super) struct Cumulants {
    r: Vec<f64>,
    n: Vec<f64>,
}

impl Cumulants {
    pub fn new(size: usize, uncertainty: bool) -> Self {
        Self { r: vec![0.0; size], n: vec![0.0; if uncertainty { size * size } else { 0 }] }
    }

    /// Takes in one sample and moves back to the one before it.
    pub fn absorb(&mut self, step: &Step) {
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
    pub fn correct(&self, filtered: &Filter, row: usize, pass: &mut Pass) {
        let size = self.r.len();
        let p = filtered.width;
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

pub(super) fn run(
    track: &Track,
    look_ahead: LookAhead,
    uncertainty: bool,
    observer: &mut dyn FnMut(Innovations),
) -> Pass {
    let mut pass = Pass::with_room(track);
    if uncertainty {
        pass.deviations.clone_from(&pass.states);
    }
    let mut filter = Filter::new(track.dynamics);
    let size = filter.mean.len();
    let mut checkpoints = Vec::new();
    for block in (0..track.span.len()).step_by(BLOCK).map(|first| track.block(first)) {
        if !track.rows.is_empty() {
            checkpoints.push((block.start, filter.clone()));
        }
        let mut errors = [0.0; BLOCK];
        let mut noise_shares = [0.0; BLOCK];
        for (k, t) in block.clone().enumerate() {
            let step = filter.update(track.regressors, t, track.weights[t]);
            errors[k] = step.innovation;
            noise_shares[k] = step.noise_share;
            filter.predict(track.dynamics);
        }
        observer(Innovations::new(block, &errors, &noise_shares));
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
            filter.predict(track.dynamics);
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
