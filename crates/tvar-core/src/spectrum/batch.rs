//! Rows of an evolution side by side, and the reciprocals of their spectra.
//!
//! The reciprocal, |denominator/numerator|², is what the other modules work with: it is a smooth
//! polynomial where the spectrum has a sharp peak, and for an autoregression it needs no division.

use std::f64::consts::TAU;

use bytemuck::{Pod, cast};
use pulp::Simd;

use super::frozen::Frozen;
use super::lanes::Lanes;
use crate::simd::{Eight, LANES, Line, VECTOR_BYTES, dispatched};

/// Keeps a spectrum finite at a pole on the unit circle, and its reciprocal at a zero. Its square
/// does so in double precision.
const TINY: f64 = 1e-30;
/// Frequencies that are evaluated together: enough to hide the recursion's latency.
const TOGETHER: usize = 4;

/// A frequency, as a point on the unit circle.
#[derive(Clone, Copy, Default)]
pub(super) struct Point {
    pub frequency: f64,
    sine: f64,
    cosine: f64,
}

impl Point {
    pub fn all(frequencies: &[f64], fs: f64) -> Vec<Self> {
        let point = |&frequency: &f64| {
            let (sine, cosine) = (TAU * frequency / fs).sin_cos();
            Self { frequency, sine, cosine }
        };
        frequencies.iter().map(point).collect()
    }

    /// The point half-way to another.
    #[inline(always)]
    pub fn halfway(self, other: Self) -> Self {
        let sine = self.sine + other.sine;
        let cosine = self.cosine + other.cosine;
        let scale = (sine * sine + cosine * cosine).sqrt().recip();
        Self {
            frequency: (self.frequency + other.frequency) / 2.0,
            sine: sine * scale,
            cosine: cosine * scale,
        }
    }
}

/// Polynomials in z⁻¹, padded with zeros to one length.
#[derive(Default)]
pub(super) struct Batch {
    denominators: Vec<Lanes>,
    /// Each over its largest coefficient. There are none for an autoregression.
    numerators: Vec<Lanes>,
    /// The squares of those coefficients, by which the spectra are to be multiplied.
    pub gains: Lanes,
}

impl Batch {
    /// Loads the given rows of a model's evolution.
    pub fn load(&mut self, model: &Frozen, rows: [usize; LANES]) {
        let Self { denominators, numerators, gains } = self;
        // The denominator has the opposite sign, which leaves its magnitude as it is.
        for (polynomial, first) in
            [(&mut *denominators, -1.0), (&mut *numerators, model.numerator[0])]
        {
            polynomial.clear();
            polynomial.push([first; LANES]);
        }
        model.ar_lags.append_lanes(model.evolution, rows, denominators);
        model.numerator_lags.append_lanes(model.evolution, rows, numerators);
        *gains = [1.0; LANES];
        if *numerators == [*gains] {
            return numerators.clear();
        }
        for (lane, gain) in gains.iter_mut().enumerate() {
            let largest = numerators.iter().fold(0.0f64, |most, lanes| most.max(lanes[lane].abs()));
            let scale = if largest.is_normal() { largest } else { 1.0 };
            numerators.iter_mut().for_each(|lanes| lanes[lane] /= scale);
            *gain = scale * scale;
        }
    }

    /// Replaces `out` by the reciprocals at some frequencies.
    pub fn reciprocals(&self, points: &[Point], out: &mut Vec<Lanes>) {
        out.resize(points.len(), [0.0; LANES]);
        evaluate(self, points, out);
    }

    /// Writes the reciprocals at some frequencies. They are computed in double precision.
    #[inline(always)]
    pub fn write<S: Simd, T: Value>(&self, simd: S, points: &[Point], out: &mut [T]) {
        // Narrower vectors have enough to do with one frequency, and no registers for more.
        let grouped = if size_of::<S::f64s>() == VECTOR_BYTES { points.len() } else { 0 };
        let groups = points[..grouped].as_chunks::<TOGETHER>().0;
        for (group, slots) in groups.iter().zip(out.as_chunks_mut().0) {
            *slots = self.at(simd, group);
        }
        for (&point, slot) in points.iter().zip(out).skip(groups.len() * TOGETHER) {
            [*slot] = self.at(simd, &[point]);
        }
    }

    /// The reciprocals at a few frequencies.
    #[inline(always)]
    pub fn at<S: Simd, T: Value, const N: usize>(&self, simd: S, points: &[Point; N]) -> [T; N] {
        let mut values = squared_magnitudes(simd, &self.denominators, points);
        if !self.numerators.is_empty() {
            let numerators = squared_magnitudes(simd, &self.numerators, points);
            for k in 0..N {
                for half in 0..2 {
                    values[k][half] = values[k][half] / numerators[k][half];
                }
            }
        }
        let mut results = [T::zeroed(); N];
        for k in 0..N {
            results[k] = T::of(cast([values[k][0].values, values[k][1].values]));
        }
        results
    }
}

/// A form in which reciprocals are kept.
pub(super) trait Value: Pod {
    fn of(reciprocals: Lanes) -> Self;
}

impl Value for Lanes {
    #[inline(always)]
    fn of(reciprocals: Lanes) -> Self {
        reciprocals
    }
}

impl Value for Line {
    #[inline(always)]
    fn of(reciprocals: Lanes) -> Self {
        Self::of(
            #[inline(always)]
            |lane| (reciprocals[lane] as f32).clamp(TINY as f32, TINY.recip() as f32),
        )
    }
}

/// |Σ cₖ z⁻ᵏ|² by Goertzel's recursion, for each half of the lanes.
#[inline(always)]
fn squared_magnitudes<S: Simd, const N: usize>(
    simd: S,
    coefficients: &[Lanes],
    points: &[Point; N],
) -> [[Eight<S>; 2]; N] {
    let mut before = [[Eight::splat(simd, 0.0); 2]; N];
    let mut last = [halves(simd, coefficients[0]); N];
    let mut twice_cosines = [Eight::splat(simd, 0.0); N];
    for k in 0..N {
        twice_cosines[k] = Eight::splat(simd, 2.0 * points[k].cosine);
    }
    // The two terms take turns at being the newer, so that neither is moved.
    let (pairs, rest) = coefficients[1..].as_chunks();
    for &[first, second] in pairs {
        step(simd, first, &twice_cosines, &last, &mut before);
        step(simd, second, &twice_cosines, &before, &mut last);
    }
    if let &[coefficient] = rest {
        step(simd, coefficient, &twice_cosines, &last, &mut before);
        (last, before) = (before, last);
    }
    for k in 0..N {
        for half in 0..2 {
            let real =
                Eight::splat(simd, -points[k].cosine).mul_add(before[k][half], last[k][half]);
            let imaginary = Eight::splat(simd, points[k].sine) * before[k][half];
            let tiny = Eight::splat(simd, TINY * TINY);
            last[k][half] = real.mul_add(real, imaginary.mul_add(imaginary, tiny));
        }
    }
    last
}

/// Replaces the older of the recursion's two terms by the next.
#[inline(always)]
fn step<S: Simd, const N: usize>(
    simd: S,
    coefficient: Lanes,
    twice_cosines: &[Eight<S>; N],
    newer: &[[Eight<S>; 2]; N],
    older: &mut [[Eight<S>; 2]; N],
) {
    let coefficient = halves(simd, coefficient);
    for k in 0..N {
        for half in 0..2 {
            let rest = coefficient[half] - older[k][half];
            older[k][half] = twice_cosines[k].mul_add(newer[k][half], rest);
        }
    }
}

#[inline(always)]
fn halves<S: Simd>(simd: S, lanes: Lanes) -> [Eight<S>; 2] {
    let [low, high] = cast(lanes);
    [Eight::new(simd, low), Eight::new(simd, high)]
}

dispatched! {
    fn evaluate(simd, batch: &'a Batch, points: &'a [Point], out: &'a mut [Lanes]) -> () {
        batch.write(simd, points, out);
    }
}
