//! Linear signals that resemble a given one.

use std::ops::Range;
use std::sync::Arc;

use rand::seq::SliceRandom;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::error::Result;
use crate::evolution::Evolution;
use crate::polynomial::{stabilise, variance_gain};
use crate::recursive::{self, Settings};
use crate::regressors::{Regressors, Series, Structure};
use crate::simulate::random::Random;
use crate::stats::{argmin, variance};

const MOST_ITERATIONS: usize = 60;

/// Trims up to a twentieth from each end so that the signal wraps around smoothly. The Fourier
/// transform takes it as periodic, and a jump would make the surrogates rougher than the signal.
pub(super) fn match_ends(signal: &[f64], span: Range<usize>) -> Range<usize> {
    let slack = (span.len() / 20).min(100);
    let ends = |k: usize| (span.start + k / slack, span.end - 3 - k % slack);
    let mismatch = |(first, end): (usize, usize)| {
        (0..3).map(|k| (signal[first + k] - signal[end + k]).powi(2)).sum()
    };
    let (first, end) = ends(argmin((0..slack * slack).map(ends).map(mismatch)).unwrap_or(0));
    first..end
}

/// Iterated amplitude-adjusted Fourier transform surrogates: the signal's own values, reordered
/// until they have nearly its spectrum.
pub(super) struct Iaaft {
    sorted: Vec<f64>,
    amplitudes: Vec<f64>,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

impl Iaaft {
    pub fn new(signal: &[f64]) -> Self {
        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(signal.len());
        let inverse = planner.plan_fft_inverse(signal.len());
        let mut sorted = signal.to_vec();
        let mut bins = forward.make_output_vec();
        forward.process(&mut sorted.clone(), &mut bins).expect("buffers of the plan's length");
        sorted.sort_by(f64::total_cmp);
        Self { sorted, amplitudes: bins.iter().map(|bin| bin.norm()).collect(), forward, inverse }
    }

    pub fn draw(&self, random: &mut Random) -> Vec<f64> {
        let mut surrogate = self.sorted.clone();
        let mut bins = self.forward.make_output_vec();
        surrogate.shuffle(random);
        let mut shaped = surrogate.clone();
        let mut ranking: Vec<(f64, usize)> = (0..surrogate.len()).map(|t| (0.0, t)).collect();
        for _ in 0..MOST_ITERATIONS {
            shaped.copy_from_slice(&surrogate);
            self.forward.process(&mut shaped, &mut bins).expect("buffers of the plan's length");
            bins.iter_mut()
                .zip(&self.amplitudes)
                .for_each(|(bin, amplitude)| *bin *= amplitude / bin.norm_sqr().sqrt().max(1e-150));
            self.inverse.process(&mut bins, &mut shaped).expect("the spectrum of a real signal");
            ranking.iter_mut().for_each(|entry| entry.0 = shaped[entry.1]);
            if ranking.is_sorted_by(|a, b| a.0 <= b.0)
                && ranking
                    .iter()
                    .zip(&self.sorted)
                    .all(|(entry, value)| surrogate[entry.1] == *value)
            {
                break;
            }
            ranking.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            ranking.iter().zip(&self.sorted).for_each(|(entry, &value)| surrogate[entry.1] = value);
        }
        surrogate
    }
}

/// The signal's own time-varying autoregression, driven by its residuals in a new order.
pub(super) struct TimeVarying {
    model: Evolution,
    start: Vec<f64>,
    /// Residuals of unit variance.
    residuals: Vec<f64>,
}

impl TimeVarying {
    pub fn new(series: Series) -> Result<Self> {
        let rows: Vec<usize> = (0..series.len()).collect();
        let settings = Settings { robust: Some(false), ..Settings::default() };
        let mut model =
            recursive::estimate(series, &Structure::default(), &settings, &rows)?.evolution;
        let regressors = Regressors::new(series, model.terms.clone())?;
        let order = model.terms.len();
        let errors: Vec<f64> =
            rows.iter().map(|&t| regressors.error(t, model.coefficients.row(t))).collect();
        model.variance = crate::signal::local_power(&errors, series.fs);
        let mut residuals: Vec<f64> = errors
            .iter()
            .zip(&model.variance)
            .map(|(e, variance)| e / variance.sqrt())
            .filter(|e| e.is_finite())
            .collect();
        crate::error::require_samples(residuals.len(), series.len() / 2)?;
        let scale = variance(&residuals).sqrt();
        residuals.iter_mut().for_each(|e| *e /= scale);
        for mut row in model.coefficients.rows_mut() {
            let a = row.to_vec();
            if variance_gain(&a, &mut Vec::new()).is_none() {
                row.assign(&ndarray::aview1(&stabilise(&a, 0.999)));
            }
        }
        Ok(Self { model, start: series.output[..order].to_vec(), residuals })
    }

    pub fn draw(&self, random: &mut Random) -> Vec<f64> {
        let mut surrogate = self.start.clone();
        let mut residuals = self.residuals.clone();
        residuals.shuffle(random);
        for (t, residual) in (surrogate.len()..self.model.len()).zip(residuals.iter().cycle()) {
            let prediction: f64 = self
                .model
                .coefficients
                .row(t)
                .iter()
                .zip(surrogate.iter().rev())
                .map(|(a, past)| a * past)
                .sum();
            surrogate.push(prediction + self.model.variance[t].max(0.0).sqrt() * residual);
        }
        surrogate
    }
}
