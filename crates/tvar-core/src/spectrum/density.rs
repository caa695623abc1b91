//! Evaluating spectra on a grid of frequencies.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::level::Leveller;
use super::{Kind, Scale, Spectrogram};
use crate::error::Result;
use crate::evolution::Evolution;
use crate::simd::vectorised;
use crate::term::Source;

/// Frequencies evaluated together.
const CHUNK: usize = 16;
/// Keeps the shape finite at a pole on the unit circle.
const TINY: f64 = 1e-60;

/// One row of an evolution as numerator and denominator polynomials in z⁻¹.
#[derive(Default)]
pub(super) struct Frozen {
    pub numerator: Vec<f64>,
    pub denominator: Vec<f64>,
    /// a₁, a₂, ….
    pub ar: Vec<f64>,
    pub fs: f64,
    /// λ in the shape S/(1 + λS).
    pub flattening: f64,
}

impl Frozen {
    pub fn load(&mut self, evolution: &Evolution, row: usize, scale: Scale) {
        let (source, leading) = match scale {
            Scale::Transfer => (Source::Input(0), 0.0),
            _ => (Source::Residual, 1.0),
        };
        evolution.lag_coefficients(source, row, &mut self.numerator);
        self.numerator.insert(0, leading);
        evolution.lag_coefficients(Source::Output, row, &mut self.ar);
        self.denominator.clear();
        self.denominator.push(1.0);
        self.denominator.extend(self.ar.iter().map(|a| -a));
        (self.fs, self.flattening) = (evolution.fs, 0.0);
    }

    /// The shape, from S = |numerator/denominator|², where z⁻¹ = `z`.
    #[inline(always)]
    pub fn shape_at(&self, z: Complex64) -> f64 {
        let value =
            |c: &[f64]| c.iter().rev().fold(Complex64::ZERO, |sum, c| sum * z + c).norm_sqr();
        let above = value(&self.numerator);
        above / (value(&self.denominator) + self.flattening * above + TINY)
    }
}

/// The powers of z⁻¹ at fixed frequencies, laid out for vector arithmetic.
pub(super) struct Phasors {
    lags: usize,
    /// For each chunk of frequencies and each lag, the cosines and the sines.
    table: Vec<[[f64; CHUNK]; 2]>,
    pub len: usize,
}

impl Phasors {
    pub fn new(frequencies: &[f64], evolution: &Evolution) -> Self {
        let sources = [Source::Output, Source::Residual, Source::Input(0)];
        let lags = 1 + sources.map(|source| evolution.order(source)).into_iter().max().unwrap_or(0);
        let mut table = Vec::new();
        for chunk in frequencies.chunks(CHUNK) {
            table.extend((0..lags).map(|lag| {
                let angle =
                    |k: usize| TAU * chunk.get(k).unwrap_or(&0.0) * lag as f64 / evolution.fs;
                [std::array::from_fn(|k| angle(k).cos()), std::array::from_fn(|k| angle(k).sin())]
            }));
        }
        Self { lags, table, len: frequencies.len() }
    }

    /// The model's shape at every frequency.
    pub fn shapes(&self, model: &Frozen, shapes: &mut Vec<f64>) {
        #[inline(always)]
        fn squared_magnitude(coefficients: &[f64], powers: &[[[f64; CHUNK]; 2]]) -> [f64; CHUNK] {
            let (mut real, mut imaginary) = ([0.0; CHUNK], [0.0; CHUNK]);
            for (c, [cos, sin]) in coefficients.iter().zip(powers) {
                for k in 0..CHUNK {
                    real[k] += c * cos[k];
                    imaginary[k] += c * sin[k];
                }
            }
            for k in 0..CHUNK {
                real[k] = real[k] * real[k] + imaginary[k] * imaginary[k];
            }
            real
        }
        shapes.resize(self.len.next_multiple_of(CHUNK), 0.0);
        vectorised(
            #[inline(always)]
            || {
                for (powers, shapes) in
                    self.table.chunks_exact(self.lags).zip(shapes.as_chunks_mut::<CHUNK>().0)
                {
                    let above = squared_magnitude(&model.numerator, powers);
                    let below = squared_magnitude(&model.denominator, powers);
                    for k in 0..CHUNK {
                        shapes[k] = above[k] / (below[k] + model.flattening * above[k] + TINY);
                    }
                }
            },
        );
        shapes.truncate(self.len);
    }
}

/// Reads densities off a [`Spectrogram`], one time point at a time.
pub struct DensityMeter<'a> {
    spectrogram: &'a Spectrogram,
    frequencies: Vec<f64>,
    /// For a model: the grid, and what sets the level.
    tables: Option<(Phasors, Leveller)>,
    densities: Vec<f64>,
}

impl Spectrogram {
    /// A reader of the density at the given frequencies.
    pub fn density_meter(&self, frequencies: &[f64]) -> Result<DensityMeter<'_>> {
        frequencies.iter().try_for_each(|&f| self.require_below_nyquist("a frequency", f))?;
        let tables = self
            .model()
            .map(|(evolution, _)| (Phasors::new(frequencies, evolution), Leveller::new(evolution)));
        Ok(DensityMeter {
            spectrogram: self,
            frequencies: frequencies.to_vec(),
            tables,
            densities: Vec::new(),
        })
    }
}

impl DensityMeter<'_> {
    /// The densities at time point `row`; NaN where the signal is missing.
    ///
    /// # Panics
    /// If `row` is out of range.
    pub fn measure(&mut self, row: usize) -> &[f64] {
        match (&self.spectrogram.0, &mut self.tables) {
            (Kind::Model(evolution, scale), Some((grid, leveller))) => {
                let level = leveller.load(evolution, row, *scale);
                grid.shapes(&leveller.model, &mut self.densities);
                self.densities.iter_mut().for_each(|density| *density *= level);
            }
            (Kind::Sampled { spacing, densities, .. }, _) => {
                self.densities.clear();
                self.densities.extend(
                    self.frequencies.iter().map(|f| interpolate(densities.row(row), f / spacing)),
                );
            }
            (Kind::Model(..), None) => unreachable!("a model's meter has tables"),
        }
        &self.densities
    }
}

/// The value at a fractional index.
pub(super) fn interpolate(values: ndarray::ArrayView1<f32>, position: f64) -> f64 {
    let index = (position as usize).min(values.len() - 2);
    let (below, above) = (f64::from(values[index]), f64::from(values[index + 1]));
    below + (position - index as f64) * (above - below)
}
