//! Choosing the state noise from the data.
//!
//! The state noise is Q = C/m², for a memory of m samples. The shape C starts as G⁻¹, where G is the
//! mean of φφᵀ/R: every direction then has the same memory, and m has no units. A pilot run tilts C
//! toward the directions in which the coefficients really move, and m maximises the likelihood of
//! the innovations.

use std::ops::Range;

use ndarray::{Array1, Array2, s};

use super::state_space::{self, Dynamics, FILTER, LookAhead, Pass, Track};
use crate::error::{Result, require_samples};
use crate::linalg;
use crate::regressors::Regressors;
use crate::stats::{argmax, three_digits, vertex};

/// The share of C that follows the pilot run. The rest keeps every direction able to move.
const TILT: f64 = 0.8;
/// The prior's covariance in units of G⁻¹: it weighs as much as two samples.
const PRIOR_SPREAD: f64 = 0.5;
const CANDIDATES: usize = 8;

/// A stationary fit that sets the scale of everything else.
pub(super) struct Scale {
    /// G.
    pub gram: Array2<f64>,
    pub inverse: Array2<f64>,
    pub coefficients: Vec<f64>,
    /// The weighted mean square of the residuals.
    pub residual: f64,
}

impl Scale {
    pub fn new(
        regressors: &Regressors,
        weights: &[f64],
        excerpts: &[Range<usize>],
    ) -> Result<Self> {
        let p = regressors.width();
        let mut moments = Array2::zeros((p + 1, p + 1));
        let mut samples = 0;
        for excerpt in excerpts {
            moments += &linalg::gram(&regressors.weighted_columns(excerpt.clone(), weights));
            samples += weights[excerpt.clone()].iter().filter(|&&weight| weight > 0.0).count();
        }
        require_samples(samples, 2 * p)?;
        moments /= samples as f64;
        let gram = moments.slice(s![..p, ..p]).to_owned();
        let inverse = linalg::ridged_inverse(gram.view());
        let cross = moments.slice(s![p, ..p]);
        let coefficients: Array1<f64> = inverse.dot(&cross);
        let residual = (moments[[p, p]] - coefficients.dot(&cross)).max(1e-10 * moments[[p, p]]);
        Ok(Self { gram, inverse, coefficients: coefficients.to_vec(), residual })
    }

    /// The dynamics with state noise of shape `shape` and a memory in samples.
    pub fn dynamics(&self, shape: &Array2<f64>, memory: f64, smooth_trend: bool) -> Dynamics {
        Dynamics {
            noise: shape / memory.powi(if smooth_trend { 4 } else { 2 }),
            prior_mean: self.coefficients.clone(),
            prior_covariance: &self.inverse * PRIOR_SPREAD,
            smooth_trend: smooth_trend.then(|| 1.0 / memory.powi(3)),
        }
    }
}

/// A memory in samples that suits a first look: a second, within what the signal and model allow.
pub(super) fn pilot_memory(regressors: &Regressors, fs: f64) -> f64 {
    fs.min(regressors.len() as f64 / 16.0).max(32.0).max(4.0 * regressors.width() as f64)
}

/// The data on which choices are made.
pub(super) struct Tuner<'a> {
    pub regressors: &'a Regressors<'a>,
    pub weights: &'a [f64],
    pub excerpts: &'a [Range<usize>],
    pub scale: &'a Scale,
    pub fs: f64,
}

impl Tuner<'_> {
    fn track<'a>(
        &'a self,
        dynamics: &'a Dynamics,
        span: &Range<usize>,
        rows: &'a [usize],
    ) -> Track<'a> {
        Track {
            regressors: self.regressors,
            weights: self.weights,
            dynamics,
            span: span.clone(),
            rows,
        }
    }

    /// The shape C, normalised as G⁻¹ is, so that the trace of C·G is the number of coefficients.
    pub fn shape(&self) -> Array2<f64> {
        let p = self.regressors.width();
        let memory = pilot_memory(self.regressors, self.fs);
        let dynamics = self.scale.dynamics(&self.scale.inverse, memory, false);
        let rows: Vec<Vec<usize>> = self
            .excerpts
            .iter()
            .map(|span| span.clone().step_by(memory as usize / 4).collect())
            .collect();
        let tracks: Vec<Track> = self
            .excerpts
            .iter()
            .zip(&rows)
            .map(|(span, rows)| self.track(&dynamics, span, rows))
            .collect();
        let mut movement = Array2::<f64>::zeros((p, p));
        for pass in state_space::run(&tracks, LookAhead::All, false) {
            // Rows are a quarter of a memory apart; compare those a whole memory apart.
            for (early, late) in pass.states.chunks(p).zip(pass.states.chunks(p).skip(4)) {
                for ((i, j), value) in movement.indexed_iter_mut() {
                    *value += (late[i] - early[i]) * (late[j] - early[j]);
                }
            }
        }
        let size = (&movement * &self.scale.gram).sum() / p as f64;
        if !size.is_normal() {
            return self.scale.inverse.clone();
        }
        movement * (TILT / size) + &self.scale.inverse * (1.0 - TILT)
    }

    /// The memory, in seconds, under which the innovations are most likely.
    pub fn memory(&self, shape: &Array2<f64>, smooth_trend: bool, longest: Option<f64>) -> f64 {
        best_memory(self.regressors, self.excerpts, self.fs, longest, |memories| {
            let candidates: Vec<Dynamics> = memories
                .iter()
                .map(|&memory| self.scale.dynamics(shape, memory, smooth_trend))
                .collect();
            let mut totals = vec![Likelihood::default(); memories.len()];
            // One number needs less data than a shape does.
            for span in self.excerpts.iter().step_by(2) {
                let tracks: Vec<Track> =
                    candidates.iter().map(|dynamics| self.track(dynamics, span, &[])).collect();
                for (total, pass) in totals.iter_mut().zip(state_space::run(&tracks, FILTER, false))
                {
                    total.add(&pass, &self.weights[span.clone()]);
                }
            }
            totals.iter().map(Likelihood::value).collect()
        })
    }
}

/// The Gaussian log-likelihood of innovations, with their common scale profiled out.
#[derive(Clone, Default)]
struct Likelihood {
    samples: f64,
    squares: f64,
    log_shares: f64,
}

impl Likelihood {
    fn add(&mut self, pass: &Pass, weights: &[f64]) {
        for ((v, share), weight) in pass.innovations.iter().zip(&pass.noise_shares).zip(weights) {
            self.samples += f64::from(*weight > 0.0);
            self.squares += v * v * share * weight;
        }
        self.log_shares += pass
            .noise_shares
            .chunks(16)
            .map(|shares| shares.iter().product::<f64>().ln())
            .sum::<f64>();
    }

    fn value(&self) -> f64 {
        0.5 * (self.log_shares - self.samples * (self.squares / self.samples).ln())
    }
}

/// The memory in seconds that maximises `score`, which rates memories given in samples.
pub(super) fn best_memory(
    regressors: &Regressors,
    excerpts: &[Range<usize>],
    fs: f64,
    longest: Option<f64>,
    score: impl Fn(&[f64]) -> Vec<f64>,
) -> f64 {
    let shortest = (regressors.width() as f64).max(4.0);
    let reach = excerpts.first().map_or(0, Range::len) as f64;
    let longest = reach
        .min((60.0 * fs).max(2048.0))
        .min(longest.map_or(f64::MAX, |seconds| seconds * fs))
        .max(shortest);
    let mut low = shortest.ln();
    let mut high = longest.ln();
    let mut best = high;
    // A signal short enough to be tuned whole can afford a second, finer scan.
    for _ in 0..if excerpts.len() == 1 { 2 } else { 1 } {
        let spacing = (high - low) / (CANDIDATES - 1) as f64;
        let memories: Vec<f64> =
            (0..CANDIDATES).map(|k| (low + k as f64 * spacing).exp()).collect();
        let scores = score(&memories);
        let k = argmax(scores.iter().copied()).unwrap_or(CANDIDATES - 1);
        let inner = k > 0 && k + 1 < CANDIDATES;
        let offset = if inner { vertex(scores[k - 1], scores[k], scores[k + 1]) } else { 0.0 };
        best = low + (k as f64 + offset) * spacing;
        low = (best - spacing).max(low);
        high = (best + spacing).min(high);
    }
    three_digits(best.exp() / fs)
}
