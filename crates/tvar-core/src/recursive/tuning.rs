//! Choosing the state noise from the data.
//!
//! The state noise is Q = C/m², for a memory of m samples. The shape C starts as G⁻¹, where G is the
//! mean of φφᵀ/R: every direction then has the same memory, and m has no units. A pilot run tilts C
//! toward the directions in which the coefficients really move, and m maximises the likelihood of
//! the innovations.

use std::ops::Range;

use ndarray::{Array1, Array2, s};

use super::kernels;
use super::state_space::{Dynamics, FILTER, Innovations, LookAhead, Precision, Track};
use crate::error::{Result, require_samples};
use crate::linalg;
use crate::regressors::Regressors;
use crate::signal::variance_window;
use crate::stats::{argmax, three_digits, vertex};

/// The share of C that follows the pilot run. The rest keeps every direction able to move. It is this
/// project's own choice: the source papers take Q = q·I, which is less accurate on `alpha-blocks`.
const TILT: f64 = 0.8;
/// The prior's covariance in units of G⁻¹, which is that of one sample: it weighs as much as two.
const PRIOR_SPREAD: f64 = 0.5;
/// Memories that one scan rates: they fill the lanes of a vector, so a scan costs one filter run.
const CANDIDATES: usize = 8;
/// The least share of the signal's power that counts as unexplained. An exact fit would give a
/// precision that is only rounding error.
const LEAST_RESIDUAL: f64 = 1e-10;
/// The pilot's memory in seconds: the time over which EEG is conventionally taken as stationary.
const PILOT_SECONDS: f64 = 1.0;
/// A short signal holds at least this many pilot memories, or the pilot would see no movement.
const PILOT_MEMORIES_PER_SIGNAL: f64 = 16.0;
/// The pilot's least memory in samples, which leaves a variance a relative error of √(2/32) = 25%.
const PILOT_SAMPLES: f64 = 32.0;
/// The pilot's least samples per coefficient. Estimation then adds about a quarter to its errors.
const PILOT_SAMPLES_PER_COEFFICIENT: f64 = 4.0;
/// The pilot's states are read this many times per memory; closer ones are nearly the same.
const READINGS_PER_MEMORY: usize = 4;
/// The shortest memory in samples. It is also never below one sample per coefficient, where the
/// model would be undetermined.
const SHORTEST_MEMORY: f64 = 4.0;
/// The longest memory is a minute, two sleep-scoring epochs, beyond which a model counts as constant.
const LONGEST_SECONDS: f64 = 60.0;
/// At a low rate it may still reach this many samples, the length of the shortest excerpt.
const LONGEST_SAMPLES: f64 = 2048.0;
/// Noise shares that are multiplied before one logarithm is taken; few enough not to underflow.
const SHARES_PER_LOGARITHM: usize = 16;
/// The level's window per unit of a given memory. The usual window is 0.6 s, and the usual memory
/// that is chosen for EEG 1.5 s.
pub(super) const LEVEL_WINDOW_PER_MEMORY: f64 = 0.4;

/// The standard deviation in samples of the window under which the variance and the power are
/// reported, if a memory of so many seconds makes it shorter than usual. The level then moves as fast
/// as the coefficients do. A chosen memory counts too, so that giving it back repeats the result.
pub(super) fn short_level_window(memory: Option<f64>, fs: f64, len: usize) -> Option<f64> {
    let window = (LEVEL_WINDOW_PER_MEMORY * memory? * fs).max(SHORTEST_MEMORY);
    (window < variance_window(fs, len)).then_some(window)
}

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
        let residual =
            (moments[[p, p]] - coefficients.dot(&cross)).max(LEAST_RESIDUAL * moments[[p, p]]);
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
    (PILOT_SECONDS * fs)
        .min(regressors.len() as f64 / PILOT_MEMORIES_PER_SIGNAL)
        .max(PILOT_SAMPLES)
        .max(PILOT_SAMPLES_PER_COEFFICIENT * regressors.width() as f64)
}

/// The data on which choices are made.
pub(super) struct Tuner<'a> {
    pub regressors: &'a Regressors<'a>,
    pub weights: &'a [f64],
    pub excerpts: &'a [Range<usize>],
    pub scale: &'a Scale,
    pub fs: f64,
    pub precision: Precision,
}

impl Tuner<'_> {
    fn track<'a>(
        &'a self,
        dynamics: &'a Dynamics,
        span: &Range<usize>,
        rows: &'a [usize],
    ) -> Track<'a> {
        let whole = Track::new(self.regressors, self.weights, dynamics);
        Track { span: span.clone(), rows, precision: self.precision, ..whole }
    }

    /// The shape C, normalised as G⁻¹ is, so that the trace of C·G is the number of coefficients.
    pub fn shape(&self) -> Array2<f64> {
        let p = self.regressors.width();
        let memory = pilot_memory(self.regressors, self.fs);
        let dynamics = self.scale.dynamics(&self.scale.inverse, memory, false);
        let rows: Vec<Vec<usize>> = self
            .excerpts
            .iter()
            .map(|span| span.clone().step_by(memory as usize / READINGS_PER_MEMORY).collect())
            .collect();
        let tracks: Vec<Track> = self
            .excerpts
            .iter()
            .zip(&rows)
            .map(|(span, rows)| self.track(&dynamics, span, rows))
            .collect();
        let mut movement = Array2::<f64>::zeros((p, p));
        for pass in kernels::run(&tracks, LookAhead::All, false, &mut |_, _| ()) {
            // Compare the states that are a whole memory apart.
            for (early, late) in
                pass.states.chunks(p).zip(pass.states.chunks(p).skip(READINGS_PER_MEMORY))
            {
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
            // One number needs less data than a shape does.
            let spans = self.excerpts.iter().step_by(2);
            let tracks: Vec<Track> = spans
                .flat_map(|span| candidates.iter().map(|dynamics| self.track(dynamics, span, &[])))
                .collect();
            let mut parts = vec![Likelihood::default(); tracks.len()];
            kernels::run(&tracks, FILTER, false, &mut |index, innovations| {
                if innovations.span.start == tracks[index].span.start {
                    parts[index] = Likelihood::default();
                }
                parts[index].add(&innovations, self.weights);
            });
            let of_memory =
                |k: usize| Likelihood::of_all(parts[k..].iter().step_by(memories.len()));
            (0..memories.len()).map(of_memory).collect()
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
    fn add(&mut self, innovations: &Innovations, weights: &[f64]) {
        let weights = &weights[innovations.span.clone()];
        for (chunk, weights) in weights.chunks(SHARES_PER_LOGARITHM).enumerate() {
            let mut squares = 0.0;
            let mut product = 1.0;
            for (k, weight) in (chunk * SHARES_PER_LOGARITHM..).zip(weights) {
                let share = innovations.noise_shares[k];
                squares += innovations.errors[k].powi(2) * share * weight;
                product *= share;
            }
            self.samples += weights.iter().filter(|&&weight| weight > 0.0).count() as f64;
            self.squares += squares;
            self.log_shares += product.ln();
        }
    }

    /// The log-likelihood of several parts that share a scale.
    fn of_all<'a>(parts: impl Iterator<Item = &'a Self> + Clone) -> f64 {
        let total = |field: fn(&Self) -> f64| parts.clone().map(field).sum::<f64>();
        let samples = total(|part| part.samples);
        let variance = total(|part| part.squares) / samples;
        0.5 * (total(|part| part.log_shares) - samples * variance.ln())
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
    let shortest = (regressors.width() as f64).max(SHORTEST_MEMORY);
    let reach = excerpts.first().map_or(0, Range::len) as f64;
    let longest = reach
        .min((LONGEST_SECONDS * fs).max(LONGEST_SAMPLES))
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
