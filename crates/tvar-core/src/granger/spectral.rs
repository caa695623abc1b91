//! Directed measures over time and frequency, from the local vector autoregression.

use std::f64::consts::TAU;

use ndarray::Array2;
use num_complex::Complex64;

use super::analysis::Analysis;
use super::moments::Moments;
use crate::error::{Result, require, require_at_most, require_rows};
use crate::linalg::{self, small};
use crate::simd::short_dot;
use crate::spectrum::Band;
use crate::term::{Source, Term};

/// Points from 0 to the Nyquist frequency on which a band's mean is taken.
const BAND_RESOLUTION: f64 = 256.0;

/// What is read off the model at each frequency.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// Geweke's spectral causality. Its mean over all frequencies is the causality in time.
    Geweke,
    /// Squared partial directed coherence.
    Pdc,
    /// The squared, normalised directed transfer function.
    Dtf,
    /// Magnitude-squared coherence.
    Coherence,
}

/// One local model. Channel 0 is the target, and channel k + 1 is input k.
struct Var {
    channels: usize,
    order: usize,
    /// Each channel's equation: the constant, then every channel's lags.
    equations: Vec<Vec<f64>>,
    covariance: Array2<f64>,
    /// The target's equation without the source.
    reduced: Vec<f64>,
}

impl Var {
    /// From the moments of the `width` regressors, then the inputs' present values, then the target's.
    fn new(moments: &[f64], channels: usize, order: usize, source: usize) -> Option<Self> {
        let width = 1 + channels * order;
        let n = 1 + channels * (order + 1);
        let kept: Vec<usize> = (0..width)
            .filter(|term| !(1 + source * order..=(source + 1) * order).contains(term))
            .chain([n - 1])
            .collect();
        let mut reduced_factor: Vec<f64> =
            kept.iter().flat_map(|&i| kept.iter().map(move |&j| moments[i * n + j])).collect();
        let mut reduced = vec![0.0; kept.len() - 1];
        small::cholesky(&mut reduced_factor, kept.len());
        small::regression(&reduced_factor, kept.len(), &mut reduced);
        reduced.splice(1 + source * order..1 + source * order, vec![0.0; order]);

        let mut factor = moments.to_vec();
        if small::cholesky(&mut factor, n) < n {
            return None;
        }
        let row = |channel: usize| {
            let index = width + (channel + channels - 1) % channels;
            &factor[index * n..][..=index]
        };
        let equation = |channel: usize| {
            let mut coefficients = row(channel)[..width].to_vec();
            small::solve_upper(&factor, n, &mut coefficients);
            coefficients
        };
        let covariance = Array2::from_shape_fn((channels, channels), |(i, j)| {
            short_dot(&row(i)[width..], &row(j)[width..])
        });
        Some(Self {
            channels,
            order,
            equations: (0..channels).map(equation).collect(),
            covariance,
            reduced,
        })
    }

    /// Row `own` of I − Σ Aₖ z⁻ᵏ for an equation, given the powers of z⁻¹.
    fn response(
        &self,
        equation: &[f64],
        own: usize,
        powers: &[Complex64],
    ) -> impl Iterator<Item = Complex64> {
        let lags = equation[1..].chunks(self.order).enumerate();
        lags.map(move |(j, lags)| {
            f64::from(j == own) - lags.iter().zip(powers).map(|(a, z)| a * z).sum::<Complex64>()
        })
    }

    fn measure(&self, measure: Measure, source: usize, powers: &[Complex64]) -> f64 {
        let n = self.channels;
        let a: Vec<Complex64> =
            (0..n).flat_map(|i| self.response(&self.equations[i], i, powers)).collect();
        let unit =
            |channel: usize| (0..n).map(|k| Complex64::from(f64::from(k == channel))).collect();
        let cross = |u: &[Complex64], v: &[Complex64]| -> Complex64 {
            self.covariance.indexed_iter().map(|((i, j), s)| u[i] * s * v[j].conj()).sum()
        };
        match measure {
            Measure::Pdc => {
                a[source].norm_sqr() / (0..n).map(|i| a[i * n + source].norm_sqr()).sum::<f64>()
            }
            Measure::Dtf => {
                let transfer = divide(unit(0), a);
                transfer[source].norm_sqr() / transfer.iter().map(Complex64::norm_sqr).sum::<f64>()
            }
            Measure::Coherence => {
                let target = divide(unit(0), a.clone());
                let source = divide(unit(source), a);
                cross(&target, &source).norm_sqr()
                    / (cross(&target, &target).re * cross(&source, &source).re)
            }
            Measure::Geweke => {
                // The reduced model's innovation, written in the full model's innovations. The part
                // that goes with the target's own is intrinsic, and the rest is caused.
                let transfer = divide(self.response(&self.reduced, 0, powers).collect(), a);
                let intrinsic = cross(&transfer, &unit(0)).norm_sqr() / self.covariance[[0, 0]];
                (cross(&transfer, &transfer).re / intrinsic).ln().max(0.0)
            }
        }
    }
}

/// The row vector b·A⁻¹, by column elimination with pivoting.
fn divide(mut b: Vec<Complex64>, mut a: Vec<Complex64>) -> Vec<Complex64> {
    let n = b.len();
    for i in 0..n {
        let pivot = i + crate::stats::argmax((i..n).map(|j| a[i * n + j].norm_sqr())).unwrap_or(0);
        a.chunks_mut(n).chain([&mut b[..]]).for_each(|row| row.swap(i, pivot));
        for j in i + 1..n {
            let ratio = a[i * n + j] / a[i * n + i];
            a.chunks_mut(n).skip(i).chain([&mut b[..]]).for_each(|row| row[j] -= ratio * row[i]);
        }
    }
    for j in (0..n).rev() {
        b[j] = (b[j] - (j + 1..n).map(|i| b[i] * a[i * n + j]).sum::<Complex64>()) / a[j * n + j];
    }
    b
}

impl Analysis<'_> {
    /// A measure from `source` to `target`: the increasing sample indices `rows` by `frequencies`.
    pub fn spectral(
        &self,
        target: usize,
        source: usize,
        measure: Measure,
        rows: &[usize],
        frequencies: &[f64],
    ) -> Result<Array2<f64>> {
        let fs = self.signals.fs;
        let order = self.order;
        require(self.degree == 1, "the degree", self.degree, "1 for a measure over frequency")?;
        require_rows(rows, self.signals.len())?;
        require_at_most(
            "time points × frequencies",
            rows.len().saturating_mul(frequencies.len()),
            100_000_000,
        )?;
        let outside = frequencies
            .iter()
            .find(|frequency| !(0.0..=fs / 2.0 * (1.0 + 1e-9)).contains(*frequency));
        outside.map_or(Ok(()), |frequency| {
            require(
                false,
                "a frequency",
                frequency,
                format!("at most half the sampling rate, {} Hz", fs / 2.0),
            )
        })?;
        let powers: Vec<Vec<Complex64>> = frequencies
            .iter()
            .map(|f| (1..=order).map(|lag| Complex64::cis(-TAU * f * lag as f64 / fs)).collect())
            .collect();

        let mut values = Vec::with_capacity(rows.len() * frequencies.len());
        for model in self.models(target, &[source], true) {
            let mut model = model?;
            let channels = model.regressors.inputs.len() + 1;
            let source = model.tested[0] + 1;
            model
                .regressors
                .terms
                .extend((0..channels - 1).map(|input| Term::linear(Source::Input(input), 0)));
            let mut moments =
                Moments::new(&model.regressors, &model.weights, &self.signals.trials, self.sigma);
            for &t in rows {
                let enough = moments.move_to(t).0 >= (model.regressors.width() + 2) as f64;
                let var =
                    enough.then(|| Var::new(&moments.matrix, channels, order, source)).flatten();
                values.extend(powers.iter().map(|powers| {
                    var.as_ref().map_or(f64::NAN, |var| var.measure(measure, source, powers))
                }));
            }
        }
        Ok(linalg::from_rows(rows.len(), frequencies.len(), values))
    }

    /// The mean of a measure over each band: `rows` by `bands`.
    pub fn band_means(
        &self,
        target: usize,
        source: usize,
        measure: Measure,
        rows: &[usize],
        bands: &[Band],
    ) -> Result<Array2<f64>> {
        let counts: Vec<usize> = bands
            .iter()
            .map(|band| {
                ((band.high - band.low) / (self.signals.fs / 2.0) * BAND_RESOLUTION)
                    .clamp(16.0, BAND_RESOLUTION) as usize
            })
            .collect();
        let nodes = bands.iter().zip(&counts).flat_map(|(band, &count)| {
            (0..count)
                .map(move |k| band.low + (band.high - band.low) * (k as f64 + 0.5) / count as f64)
        });
        let values = self.spectral(target, source, measure, rows, &nodes.collect::<Vec<_>>())?;
        let mean = |(row, band): (usize, usize)| {
            linalg::row(&values, row)[counts[..band].iter().sum()..][..counts[band]]
                .iter()
                .sum::<f64>()
                / counts[band] as f64
        };
        Ok(Array2::from_shape_fn((rows.len(), bands.len()), mean))
    }
}
