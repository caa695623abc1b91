//! One row of an evolution, and the reciprocal of its spectrum at many frequencies at once.
//!
//! The reciprocal, |denominator/numerator|², is what the other modules work with: it is a smooth
//! polynomial where the spectrum has a sharp peak, and for an autoregression it needs no division.

use std::f64::consts::TAU;

use pulp::Simd;

use super::scale::Scale;
use crate::evolution::{Evolution, Lags};
use crate::simd::{Eight, dispatched};
use crate::term::Source;

/// Keeps a spectrum finite at a pole on the unit circle, and its reciprocal at a zero.
const TINY: f64 = 1e-60;
/// Frequencies that are evaluated together: enough vectors to hide the recursion's latency.
const CHUNK: usize = 32;

/// Numerator and denominator polynomials in z⁻¹.
pub(super) struct Frozen<'a> {
    pub evolution: &'a Evolution,
    pub scale: Scale,
    pub numerator: Vec<f64>,
    pub denominator: Vec<f64>,
    /// a₁, a₂, ….
    pub ar: Vec<f64>,
    numerator_lags: Lags,
    ar_lags: Lags,
}

impl<'a> Frozen<'a> {
    /// A model with no row loaded yet.
    pub fn new(evolution: &'a Evolution, scale: Scale) -> Self {
        let source = if scale == Scale::Transfer { Source::Input(0) } else { Source::Residual };
        Self {
            evolution,
            scale,
            numerator: vec![if scale == Scale::Transfer { 0.0 } else { 1.0 }],
            denominator: vec![1.0],
            ar: Vec::new(),
            numerator_lags: evolution.lags(source),
            ar_lags: evolution.lags(Source::Output),
        }
    }

    pub fn load(&mut self, row: usize) {
        self.numerator.truncate(1);
        self.numerator_lags.append(self.evolution, row, &mut self.numerator);
        self.ar.clear();
        self.ar_lags.append(self.evolution, row, &mut self.ar);
        self.denominator.truncate(1);
        self.denominator.extend(self.ar.iter().map(|a| -a));
    }

    /// The reciprocal at each of some frequencies.
    pub fn reciprocals(&self, at: &Phasors, out: &mut Vec<f64>) {
        out.resize(at.cosines.len(), 0.0);
        evaluate(self, at, out);
        out.truncate(at.len);
    }
}

/// Points on the unit circle, padded to whole chunks.
#[derive(Default)]
pub(super) struct Phasors {
    cosines: Vec<f64>,
    sines: Vec<f64>,
    len: usize,
}

impl Phasors {
    pub fn new(frequencies: &[f64], fs: f64) -> Self {
        let mut phasors = Self::default();
        phasors.set(frequencies.iter().map(|frequency| (TAU * frequency / fs).sin_cos()));
        phasors
    }

    /// Replaces the points by these sines and cosines.
    pub fn set(&mut self, points: impl Iterator<Item = (f64, f64)>) {
        self.sines.clear();
        self.cosines.clear();
        for (sine, cosine) in points {
            self.sines.push(sine);
            self.cosines.push(cosine);
        }
        self.len = self.sines.len();
        self.sines.resize(self.len.next_multiple_of(CHUNK), 0.0);
        self.cosines.resize(self.sines.len(), 0.0);
    }

    /// The sine and cosine of one point.
    pub fn get(&self, index: usize) -> (f64, f64) {
        (self.sines[index], self.cosines[index])
    }
}

/// |Σ cₖ z⁻ᵏ|² by Goertzel's recursion.
#[inline(always)]
fn squared_magnitudes<S: Simd>(
    simd: S,
    coefficients: &[f64],
    cosines: &[[f64; 8]],
    sines: &[[f64; 8]],
) -> [Eight<S>; CHUNK / 8] {
    let zero = Eight::splat(simd, 0.0);
    let mut twice_cosines = [zero; CHUNK / 8];
    let mut last = [zero; CHUNK / 8];
    let mut before = [zero; CHUNK / 8];
    for k in 0..CHUNK / 8 {
        twice_cosines[k] = Eight::new(simd, cosines[k]) * Eight::splat(simd, 2.0);
    }
    for &coefficient in coefficients {
        for k in 0..CHUNK / 8 {
            (last[k], before[k]) = (
                twice_cosines[k].mul_add(last[k], Eight::splat(simd, coefficient) - before[k]),
                last[k],
            );
        }
    }
    for k in 0..CHUNK / 8 {
        let real = last[k] - Eight::new(simd, cosines[k]) * before[k];
        let imaginary = Eight::new(simd, sines[k]) * before[k];
        last[k] = real.mul_add(real, imaginary.mul_add(imaginary, Eight::splat(simd, TINY)));
    }
    last
}

dispatched! {
    fn evaluate(simd, model: &'a Frozen<'a>, at: &'a Phasors, out: &'a mut [f64]) -> () {
        let points = at.cosines.as_chunks().0.chunks_exact(CHUNK / 8).zip(at.sines.as_chunks().0.chunks_exact(CHUNK / 8));
        for ((cosines, sines), out) in points.zip(out.as_chunks_mut().0.chunks_exact_mut(CHUNK / 8)) {
            let mut values = squared_magnitudes(simd, &model.denominator, cosines, sines);
            if model.numerator != [1.0] {
                let numerators = squared_magnitudes(simd, &model.numerator, cosines, sines);
                for k in 0..CHUNK / 8 {
                    values[k] = values[k] / numerators[k];
                }
            }
            for k in 0..CHUNK / 8 {
                out[k] = values[k].values;
            }
        }
    }
}
